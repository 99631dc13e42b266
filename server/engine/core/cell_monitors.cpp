// The monitor's readings as they are kept one by one: of a cell's devices, and of its chamber.

#include <cmath>
#include <map>

#include "proto/files/plan_terms.h"
#include "server/engine/core/cell_machine.h"

namespace agelab::engine {
namespace {

v1::Column& AddColumn(v1::MonitorBlock& block, const files::Monitored& quantity) {
  v1::Column& column = *block.add_columns();
  column.mutable_quantity()->set_name(std::string(quantity.name));
  column.mutable_quantity()->set_unit(std::string(quantity.unit));
  return column;
}

// To 3.6 ms: the digits beyond would be the scheduler's noise, and take more room than the reading.
void AddRow(v1::MonitorBlock& block, const v1::CellProgress& progress, const Moment& now) {
  constexpr double kStepsInAnHour = 1e6;
  const auto milliseconds = std::chrono::floor<std::chrono::milliseconds>(now.utc);
  block.add_time_micros(Duration(milliseconds.time_since_epoch()).count());
  if (progress.stage() != v1::STAGE_AGING) return;
  block.add_stress_hours(std::round(progress.stress_hours() * kStepsInAnHour) / kStepsInAnHour);
}

}  // namespace

void CellMachine::RecordMonitors(std::span<const FeedVerdict> verdicts, const Moment& now) {
  std::map<std::string_view, v1::MonitorBlock> blocks;
  for (const FeedVerdict& verdict : verdicts) {
    for (const auto& [target, quantity, value] : verdict.samples) {
      v1::MonitorBlock& block = blocks[quantity.name];
      if (block.columns().empty()) AddColumn(block, quantity);
      block.add_indexes(block.devices_size());
      block.add_devices(target.device->serial());
      block.mutable_columns(0)->add_values(value);
      AddRow(block, progress_, now);
    }
  }
  for (auto& [name, block] : blocks)
    journal_.ChangesOf(live_.run).monitors.push_back(std::move(block));
}

void CellMachine::RecordChamber(const instruments::ChamberStatus& status, const Moment& now) {
  v1::MonitorBlock& block = journal_.ChangesOf(live_.run).monitors.emplace_back();
  block.add_cells(cell_.name());
  AddRow(block, progress_, now);
  AddColumn(block, files::kChamberTemp).add_values(status.actual.temp_c);
  AddColumn(block, files::kChamberSetTemp)
      .add_values(status.setting ? status.setting->temp_c : std::nan(""));
  if (status.actual.rh_pct) AddColumn(block, files::kChamberRh).add_values(*status.actual.rh_pct);
}

}  // namespace agelab::engine
