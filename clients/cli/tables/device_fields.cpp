#include "clients/cli/tables/device_fields.h"

#include <algorithm>
#include <set>

#include "clients/cli/tables/device_columns.h"
#include "clients/cli/tables/words.h"
#include "proto/files/plan_terms.h"

namespace agelab::tables {
namespace {

struct DeviceField {
  std::string heading;
  std::function<Field(const v1::Cell&, const v1::Device&)> of;
};

// Whether a reader would take a column of this name for anything but that attribute.
bool NeedsMark(const std::string& name) {
  const files::Column column = files::ColumnOf(name);
  const auto starts = [&](const char* word) { return column.key.starts_with(word); };
  return column.key.empty() || column.title != files::Lower(name) || IsStressColumn(column) ||
         files::Matches(column, DeviceNames()) || files::Matches(column, TimeNames()) ||
         std::ranges::any_of(std::array{"attribute", "failure", "stress", "voltage", "current",
                                        "power", "if", "vf"},
                             starts) ||
         column.key.size() < 4 || column.key.ends_with("time") ||
         files::Matches(column, {"value",          "quantity",
                                 "unit",           "quality",
                                 "stage",          "repeat",
                                 "plan",           "cell",
                                 "control",        "simulated",
                                 "exclusion",      "assigned_mode",
                                 "cell_voltage_v", "next_readout_hours",
                                 "station",        "sweep",
                                 "pass",           "reverse",
                                 "on_drift",       "in_compliance",
                                 "volts",          "amps",
                                 "socket",         "readouts",
                                 "reading",        "scan",
                                 "status"});
}

template <typename Test>
bool AnyDevice(const v1::Run& run, Test test) {
  return std::ranges::any_of(
      run.cells(), [&](const v1::Cell& cell) { return std::ranges::any_of(cell.devices(), test); });
}

void AddCellFields(const v1::Run& run, const DeviceFields::Style& style,
                   std::vector<DeviceField>& fields) {
  const auto add = [&](const std::string& heading, auto needed, auto of) {
    if (std::ranges::none_of(run.cells(), needed)) return;
    fields.push_back({heading, [of](const v1::Cell& cell, const v1::Device&) { return of(cell); }});
  };
  using Cell = const v1::Cell&;
  for (std::size_t i = 0; i < kConditionColumns.size(); ++i) {
    add(
        style.stress_prefix + kConditionColumns.at(i),
        [i](Cell c) { return LevelIn(c.condition(), i).has_value(); },
        [i](Cell c) { return LevelIn(c.condition(), i).value_or(NAN); });
  }
  const auto odd_control = [](Cell c) { return c.control() != (c.name() == files::kControlCell); };
  add(
      "cell",
      [&](Cell c) {
        return style.always_cell || odd_control(c) ||
               c.name() != files::DefaultCellName(c.condition());
      },
      [](Cell c) { return c.name(); });
  add("control", odd_control, [](Cell c) { return c.control() ? "true" : "false"; });
  add("simulated", [&](Cell) { return run.simulated(); }, [](Cell) { return "true"; });
  if (!style.for_lifetime) return;
  add(
      "cell_voltage_v",
      [&](Cell c) {
        return run.plan().part().has_thermal_resistance_c_per_w() &&
               c.progress().has_stress_voltage_v();
      },
      [](Cell c) {
        return c.progress().has_stress_voltage_v() ? c.progress().stress_voltage_v() : NAN;
      });
  // Without a path, it bounds the time of an open or a short.
  const bool by_failures =
      run.plan().analysis().path() == v1::PATH_UNSPECIFIED &&
      AnyDevice(run, [](const v1::Device& d) { return !d.failures().empty(); });
  add(
      "next_readout_hours",
      [&](Cell c) { return by_failures && c.progress().next_readout_hours() > 0; },
      [](Cell c) { return c.progress().next_readout_hours(); });
}

void AddFateFields(const v1::Run& run, std::vector<DeviceField>& fields) {
  using Device = const v1::Device&;
  for (int i = 0; AnyDevice(run, [i](Device d) { return d.failures_size() > i; }); ++i) {
    const auto add = [&](const char* name, auto of) {
      fields.push_back({FailureHeading(i, name), [i, of](const v1::Cell&, Device d) {
                          return i < d.failures_size() ? Field(of(d.failures(i))) : Field();
                        }});
    };
    add("mode", [](const v1::Failure& f) { return f.mode(); });
    add("stage", [](const v1::Failure& f) { return files::Word(f.stage()); });
    add("after_hours", [](const v1::Failure& f) { return f.after_hours(); });
    add("by_hours", [](const v1::Failure& f) { return f.by_hours(); });
  }
  if (AnyDevice(run, [](Device d) { return !d.assigned_mode().empty(); })) {
    fields.push_back(
        {"assigned_mode", [](const v1::Cell&, Device d) { return d.assigned_mode(); }});
  }
  if (AnyDevice(run, [](Device d) { return !d.exclusion().empty(); })) {
    fields.push_back({"exclusion", [](const v1::Cell&, Device d) { return d.exclusion(); }});
  }
}

void AddAttributeFields(const v1::Run& run, std::vector<DeviceField>& fields) {
  std::set<std::string> names;
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      for (const auto& attribute : device.attributes()) names.insert(attribute.first);
    }
  }
  for (const std::string& name : names) {
    fields.push_back({NeedsMark(name) ? std::string(kAttributeMark) + name : name,
                      [name](const v1::Cell&, const v1::Device& device) {
                        return device.attributes().contains(name) ? device.attributes().at(name)
                                                                  : "";
                      }});
  }
}

}  // namespace

DeviceFields::DeviceFields(const v1::Run& run, const Style& style) {
  std::vector<DeviceField> fields;
  AddCellFields(run, style, fields);
  if (style.for_lifetime) AddFateFields(run, fields);
  AddAttributeFields(run, fields);
  for (const DeviceField& field : fields) {
    headings_.emplace_back(field.heading);
    for (const v1::Cell& cell : run.cells()) {
      cells_[cell.name()].push_back(field.of(cell, v1::Device::default_instance()));
      for (const v1::Device& device : cell.devices()) {
        devices_[device.serial()].push_back(field.of(cell, device));
      }
    }
  }
}

void DeviceFields::AppendHeadings(Row& row) const {
  row.insert(row.end(), headings_.begin(), headings_.end());
}

void DeviceFields::Append(const std::map<std::string, Row>& known, const std::string& name,
                          Row& row) const {
  const auto entry = known.find(name);
  if (entry == known.end()) row.resize(row.size() + headings_.size());
  if (entry != known.end()) row.insert(row.end(), entry->second.begin(), entry->second.end());
}

}  // namespace agelab::tables
