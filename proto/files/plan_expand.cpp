#include "proto/files/plan_expand.h"

#include <algorithm>
#include <array>
#include <set>
#include <vector>

#include <fmt/core.h>

#include "proto/files/field_check.h"
#include "proto/files/names.h"
#include "proto/files/plan_check.h"
#include "proto/files/plan_terms.h"
#include "proto/files/text.h"

namespace agelab::files {
namespace {

constexpr std::size_t kMaxAttributes = 32;

struct Factor {
  const google::protobuf::RepeatedField<double>& levels;
  void (v1::CellPlan::*set)(double);
};

struct Seats {
  std::string cell;
  std::string field;
  std::optional<int> wanted;
  int taken = 0;

  [[nodiscard]] bool full() const { return wanted && taken >= *wanted; }
};

void CheckDevices(const v1::Plan& plan, std::set<std::string>& serials, Problems& problems) {
  for (int i = 0; const v1::DevicePlan& device : plan.devices()) {
    const std::string at = Item("devices", i++);
    RequireNewName(problems, at + ".serial", device.serial(), serials);
    CheckAttributes(device.attributes(), at, problems);
  }
}

void SeatNamed(const v1::Plan& plan, std::vector<Seats>& seats, Problems& problems) {
  std::vector<std::string> names(seats.size());
  std::ranges::transform(seats, names.begin(), &Seats::cell);
  for (int i = 0; const v1::DevicePlan& device : plan.devices()) {
    const std::string field = Item("devices", i++) + ".cell";
    if (device.cell().empty()) continue;
    const auto cell = std::ranges::find(seats, device.cell(), &Seats::cell);
    if (cell == seats.end()) {
      problems.Add(field, fmt::format("there is no cell {}; {}", Quoted(device.cell()),
                                      Suggestion(device.cell(), names)));
    } else if (cell->full()) {
      problems.Add(field, fmt::format("cell {} has room for only {}", cell->cell, cell->taken));
    } else {
      ++cell->taken;
    }
  }
}

// In turn, so that a list in the order of wafers spreads each wafer over all the cells.
void SeatOthers(v1::Plan& plan, std::vector<Seats>& seats, Problems& problems) {
  std::size_t turn = 0;
  for (int i = 0; i < plan.devices_size(); ++i) {
    if (!plan.devices(i).cell().empty()) continue;
    if (std::ranges::all_of(seats, &Seats::full)) {
      problems.Add(Item("devices", i), "there are more devices than the cells have room for");
      return;
    }
    while (seats[turn % seats.size()].full()) ++turn;
    Seats& cell = seats[turn++ % seats.size()];
    plan.mutable_devices(i)->set_cell(cell.cell);
    ++cell.taken;
  }
}

}  // namespace

void ExpandMatrix(v1::Plan& plan, Problems& problems) {
  if (!plan.has_matrix()) return;
  const v1::Matrix& matrix = plan.matrix();
  const std::array<Factor, 4> factors = {{{matrix.temp_c(), &v1::CellPlan::set_temp_c},
                                          {matrix.rh_pct(), &v1::CellPlan::set_rh_pct},
                                          {matrix.current_a(), &v1::CellPlan::set_current_a},
                                          {matrix.voltage_v(), &v1::CellPlan::set_voltage_v}}};
  v1::CellPlan base;
  if (matrix.has_pulse()) *base.mutable_pulse() = matrix.pulse();
  if (matrix.has_duration_hours()) base.set_duration_hours(matrix.duration_hours());
  if (matrix.has_devices()) base.set_devices(matrix.devices());
  for (const auto& [levels, set] : factors) {
    if (!levels.empty()) (base.*set)(levels[0]);
  }

  std::vector<v1::CellPlan> cells = {base};
  for (const auto& [levels, set] : factors) {
    const std::size_t varied = matrix.design() == v1::DESIGN_ONE_AT_A_TIME ? 1 : cells.size();
    for (int level = 1; level < levels.size() && std::ssize(cells) <= kMaxCells; ++level) {
      for (std::size_t i = 0; i < varied; ++i) {
        cells.push_back(cells[i]);
        (cells.back().*set)(levels[level]);
      }
    }
  }
  for (const v1::CellPlan& cell : cells) {
    problems.NoteOrigin(Item("cells", plan.cells_size()), {.field = "matrix"});
    *plan.add_cells() = cell;
  }
  plan.clear_matrix();
}

void DealDevices(v1::Plan& plan, Problems& problems) {
  std::vector<Seats> seats;
  for (int i = 0; const v1::CellPlan& cell : plan.cells()) {
    seats.push_back({cell.name(), Item("cells", i++) + ".devices", AGELAB_OPTIONAL(cell, devices)});
  }
  if (plan.controls() > 0)
    seats.push_back({std::string(kControlCell), "controls", plan.controls()});
  std::set<std::string> serials;
  CheckDevices(plan, serials, problems);
  SeatNamed(plan, seats, problems);
  SeatOthers(plan, seats, problems);

  int total = 0;
  for (const Seats& cell : seats) {
    total += cell.wanted.value_or(cell.taken);
    if (!cell.wanted && cell.taken == 0 && !plan.streamed())
      problems.Add(cell.field, "this is required");
  }
  if (total > kMaxDevices) {
    problems.Add("cells", fmt::format("a plan has at most {} devices", kMaxDevices));
  }
  if (!problems.empty()) return;

  for (int i = 0; Seats & cell : seats) {
    const int wanted = cell.wanted.value_or(cell.taken);
    if (i < plan.cells_size()) plan.mutable_cells(i++)->set_devices(wanted);
    while (cell.taken < wanted) {
      v1::DevicePlan& device = *plan.add_devices();
      device.set_cell(cell.cell);
      device.set_serial(
          fmt::format("{}-{:0{}}", cell.cell, ++cell.taken, std::to_string(wanted).size()));
      RequireNewName(problems, cell.field, device.serial(), serials);
    }
  }
}

void CheckAttributes(const google::protobuf::Map<std::string, std::string>& attributes,
                     const std::string& at, Problems& problems) {
  if (attributes.size() > kMaxAttributes) {
    problems.Add(at, fmt::format("a device has at most {} attributes", kMaxAttributes));
  }
  for (const auto& [name, value] : attributes) {
    if (const auto problem = NameProblem(name)) problems.Add(at + ".attributes", *problem);
    AllowName(problems, at + ".attributes", value);
  }
}

}  // namespace agelab::files
