#include <map>

#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include "clients/cli/daemon.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/settings.h"
#include "clients/cli/tables.h"
#include "proto/fits/device_lives.h"

namespace agelab::cli {
namespace {

// The numeric columns, row by row.
Json SeriesOf(const LongTable& table) {
  std::map<std::string, const v1::Condition*> conditions;
  for (const v1::Cell& cell : table.run.cells()) {
    for (const v1::Device& device : cell.devices()) conditions[device.serial()] = &cell.condition();
  }
  Json series = Json::array();
  const auto add = [&](const std::string& name, const std::string& unit, auto value_of) {
    Json values = Json::array();
    bool any = false;
    for (const v1::Reading& reading : table.readings) {
      const std::optional<double> value = value_of(reading);
      values.push_back(value ? Json(*value) : Json());
      any |= value.has_value();
    }
    if (any) series.push_back({{"name", name}, {"unit", unit}, {"values", std::move(values)}});
  };
  add("hours", "h", [](const v1::Reading& reading) { return reading.stress_hours(); });
  for (const v1::Quantity& quantity : table.run.quantities()) {
    add(quantity.name(), quantity.unit(), [&](const v1::Reading& reading) {
      const bool given = reading.has_value() && reading.quantity() == quantity.name();
      return given ? std::optional(reading.value()) : std::nullopt;
    });
  }
  constexpr std::array<const char*, kConditionColumns.size()> kUnits = {"°C", "A", "%", "V", "%"};
  for (std::size_t i = 0; const char* column : kConditionColumns) {
    add(column, kUnits.at(i++), [&](const v1::Reading& reading) {
      return LevelIn(*conditions.at(reading.device()), column);
    });
  }
  return series;
}

void PrintContents(const v1::Run& run) {
  TextTable cells({"cell", "condition", ">devices"});
  for (const v1::Cell& cell : run.cells()) {
    cells.Add({cell.name(), Describe(cell.condition()), std::to_string(cell.devices_size())});
  }
  fmt::print("\n{}", cells.ToString());
}

}  // namespace

void Import(const Arguments& arguments) {
  if (arguments.run.empty() && !arguments.preview)
    throw UsageError("give --run NAME, or --preview");
  const v1::EstimateLifetimeRequest settings = SettingsOf(arguments.analysis);
  const LongTable table = ReadLongTable(arguments);
  const std::string count = Grouped(static_cast<double>(table.readings.size()));
  if (arguments.preview && arguments.json) {
    PrintJson(Json{{"series", SeriesOf(table)}});
    return;
  }
  if (arguments.preview) {
    fmt::print("{} readings would be stored.\n", count);
    PrintContents(table.run);
    return;
  }

  v1::ImportRequest header;
  header.set_run_id(RunId(arguments.run));
  v1::Declaration& declaration = *header.mutable_declaration();
  *declaration.mutable_cells() = table.run.cells();
  *declaration.mutable_quantities() = table.run.quantities();
  declaration.set_simulated(table.run.simulated());
  fits::Override(*declaration.mutable_plan(), settings);
  const bool show_progress = isatty(STDERR_FILENO) != 0;
  const v1::Run run = Daemon(arguments.server)
                          .Import(header, table.readings,
                                  [&](std::size_t sent) {
                                    if (!show_progress) return;
                                    fmt::print(stderr, "\x1b[K{} of {}\r",
                                               Grouped(static_cast<double>(sent)), count);
                                  })
                          .run();
  if (show_progress) fmt::print(stderr, "\x1b[K");
  if (arguments.json) {
    PrintJson(run);
    return;
  }
  fmt::print("Stored {} readings as the run {}.\n", count, run.id());
  PrintContents(run);
}

}  // namespace agelab::cli
