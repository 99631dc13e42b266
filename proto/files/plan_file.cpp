#include "proto/files/plan_file.h"

#include <utility>

#include <fmt/core.h>

#include "proto/files/plan_check.h"
#include "proto/files/plan_terms.h"
#include "proto/files/table.h"
#include "proto/files/text.h"
#include "proto/files/yaml_reader.h"

namespace agelab::files {
namespace {

void AddDevicesFromTable(v1::Plan& plan, const std::string& text, Problems& problems) {
  const std::string& file = plan.devices_file();
  const ColumnNames serial_names = {"serial", "serial_number", "device"};
  const Table table(DecodeText(text, file).text, file, {serial_names});
  if (std::cmp_greater(table.rows(), kMaxDevices)) {
    throw Refusal(file, 0, fmt::format("a plan has at most {} devices", kMaxDevices));
  }
  const std::optional<int> serial = table.Find(serial_names);
  const std::optional<int> cell = table.Find({"cell"});
  for (std::size_t row = 0; row < table.rows(); ++row) {
    problems.NoteOrigin(Item("devices", plan.devices_size()), {file, table.line(row)});
    v1::DevicePlan& device = *plan.add_devices();
    for (int column = 0; column < std::ssize(table.columns()); ++column) {
      const std::string value(table.Text(row, column));
      const auto& [title, unit, key] = table.columns()[column];
      if (column == serial) {
        device.set_serial(value);
      } else if (column == cell) {
        device.set_cell(value);
      } else if (!value.empty() && !key.empty()) {
        (*device.mutable_attributes())[Lower(title)] = unit.empty() ? value : value + " " + unit;
      }
    }
  }
}

// In a message a level may leave its unit to the quantity. In a file that is more likely a slip.
void RequireUnits(const v1::Plan& plan, Problems& problems) {
  const std::vector<v1::Quantity> quantities = QuantitiesOf(plan);
  const auto check = [&](const v1::Criterion& criterion, const std::string& field) {
    const v1::Level* level = LevelOf(criterion);
    const auto quantity = std::ranges::find(quantities, criterion.quantity(), &v1::Quantity::name);
    if (level == nullptr || !level->unit().empty() || quantity->unit().empty()) return;
    problems.Add(
        field, fmt::format("{:g} needs a unit, as in 100 nA, 1.5 V, 2 mW or 80 %", level->value()));
  };
  for (int i = 0; const v1::Criterion& one : plan.failure()) check(one, Item("failure", i++));
  for (int i = 0; const v1::Criterion& one : plan.screen().reject())
    check(one, Item("screen.reject", i++));
  check(plan.readout().drift(), "readout.drift");
  problems.ThrowIfAny();
}

}  // namespace

CheckedPlan ReadPlan(const v1::PlanSource& source) {
  const v1::PlanFile& file = source.file();
  CheckedPlan checked{source.plan(), Problems(file.name().substr(0, 1000))};
  auto& [plan, problems, warnings] = checked;
  if (source.has_file()) ReadYaml(DecodeText(file.text(), file.name()).text, plan, problems);
  if (!plan.devices_file().empty()) {
    if (file.devices_text().empty()) {
      problems.Add("devices_file", Quoted(plan.devices_file()) + " is empty, or was not sent");
      problems.ThrowIfAny();
    }
    AddDevicesFromTable(plan, file.devices_text(), problems);
    plan.clear_devices_file();
  }
  const int listed = plan.devices_size();
  CompletePlan(plan, problems);
  if (source.has_file()) RequireUnits(plan, problems);
  warnings = WarningsOf(plan, listed);
  return checked;
}

void AddProblems(const Refusal& refusal, v1::CheckPlanResponse& response) {
  for (const auto& [file, line, field, message] : refusal.problems()) {
    v1::Problem& problem = *response.add_problems();
    problem.set_file(file);
    problem.set_line(line);
    problem.set_field(field);
    problem.set_message(message);
  }
}

v1::PlanSource LoadPlanFile(const std::filesystem::path& path, std::vector<std::string>& warnings) {
  const auto read = [&](const std::filesystem::path& name) {
    TextFile file = ReadTextFile(name, kMaxYamlBytes);
    if (!file.warning.empty()) warnings.push_back(std::move(file.warning));
    return std::move(file.text);
  };
  v1::PlanSource source;
  v1::PlanFile& file = *source.mutable_file();
  file.set_name(IsUtf8(path.native()) ? path.native() : "plan");
  file.set_text(read(path));
  v1::Plan plan;
  Problems problems(file.name());
  ReadYaml(file.text(), plan, problems);
  if (!plan.devices_file().empty()) {
    file.set_devices_text(read(path.parent_path() / plan.devices_file()));
  }
  return source;
}

}  // namespace agelab::files
