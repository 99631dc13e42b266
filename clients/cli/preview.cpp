#include "clients/cli/preview.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>
#include <nlohmann/json.hpp>

#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/tables/stamps.h"
#include "proto/files/text.h"

namespace agelab::cli {
namespace {

using tables::Contents;
using tables::Role;
using tables::Series;

bool IsValue(double value) { return !std::isnan(value) && !tables::IsOverload(value); }

std::int64_t CountToStore(const Contents& contents) {
  if (contents.kind != tables::Kind::kMonitors) {
    return std::ssize(contents.points) + std::ssize(contents.sweeps);
  }
  std::int64_t rows = 0;
  ForEachBatch(contents, [&](const v1::Measured& batch, double) {
    for (const v1::MonitorBlock& block : batch.monitors()) rows += block.time_micros_size();
  });
  return rows;
}

// The earliest and the latest time of day, or nothing.
std::vector<std::string> TimeSpanOf(const Contents& contents) {
  absl::Time first = absl::InfiniteFuture();
  absl::Time last = tables::kNoStamp;
  for (const tables::Point& point : contents.points) {
    if (point.time != tables::kNoStamp) first = std::min(first, point.time);
    last = std::max(last, point.time);
  }
  if (last == tables::kNoStamp) return {};
  const auto text = [](absl::Time time) {
    return absl::FormatTime("%Y-%m-%dT%H:%M:%E*SZ", time, absl::UTCTimeZone());
  };
  return {text(first), text(last)};
}

std::string UseOf(const Series& series) {
  if (series.role == Role::kTime) return "time";
  if (series.role == Role::kStress) return "stress";
  if (series.role == Role::kLeftOut) return "left out";
  if (series.quantity.empty()) return "value";
  return series.device.empty() ? series.quantity : series.quantity + " of " + series.device;
}

// A heading may hold anything, and is about to reach a terminal.
std::string Printable(const std::string& text) {
  const std::string quoted = files::Quoted(text);
  return quoted.substr(1, quoted.size() - 2);
}

}  // namespace

std::string Counted(std::int64_t count, tables::Kind kind) {
  constexpr std::array kNouns = {"reading", "monitor row", "sweep"};
  return fmt::format("{} {}{}", Grouped(static_cast<double>(count)),
                     kNouns.at(static_cast<std::size_t>(kind)), count == 1 ? "" : "s");
}

void PrintCellList(const v1::Run& run) {
  TextTable cells({"cell", "condition", ">devices"});
  for (const v1::Cell& cell : run.cells()) {
    cells.Add({cell.name(), Describe(cell.condition()), std::to_string(cell.devices_size())});
  }
  fmt::print("\n{}", cells.ToString());
}

void PrintPreviewJson(const Contents& contents) {
  constexpr std::array kRoles = {"value", "time", "stress", "left_out"};
  constexpr std::array kKinds = {"readings", "monitors", "sweeps"};
  Json all = Json::array();
  for (const Series& series : contents.series) {
    Json values = Json::array();
    for (const double value : series.values)
      values.push_back(IsValue(value) ? Json(value) : Json());
    const auto if_stored = [&](const std::string& name) {
      return series.role == Role::kValue && !name.empty() ? Json(name) : Json();
    };
    all.push_back({{"name", series.name},
                   {"unit", series.unit},
                   {"role", kRoles.at(static_cast<std::size_t>(series.role))},
                   {"device", if_stored(series.device)},
                   {"quantity", if_stored(series.quantity)},
                   {"values", std::move(values)}});
  }
  const std::vector<std::string> span = TimeSpanOf(contents);
  Json cells = Json::array();
  for (const v1::Cell& cell : contents.run.cells()) {
    Json devices = Json::array();
    for (const v1::Device& device : cell.devices()) {
      devices.push_back(
          {{"serial", device.serial()},
           {"attributes", std::map(device.attributes().begin(), device.attributes().end())}});
    }
    cells.push_back({{"name", cell.name()},
                     {"condition", ToJson(cell.condition())},
                     {"devices", std::move(devices)}});
  }
  PrintJson(Json{{"format", contents.format},
                 {"kind", kKinds.at(static_cast<std::size_t>(contents.kind))},
                 {"count", CountToStore(contents)},
                 {"start_time", span.empty() ? Json() : Json(span[0])},
                 {"end_time", span.empty() ? Json() : Json(span[1])},
                 {"cells", std::move(cells)},
                 {"series", std::move(all)}});
}

void PrintPreview(const Contents& contents) {
  fmt::print("The format is {}. {} would be stored", contents.format,
             Counted(CountToStore(contents), contents.kind));
  const std::vector<std::string> span = TimeSpanOf(contents);
  fmt::print("{}.\n\n", span.empty() ? "" : fmt::format(", from {} to {}", span[0], span[1]));
  TextTable table({"column", "unit", "read as", ">values", "?>first", "?>last"});
  for (const Series& series : contents.series) {
    if (series.values.empty()) continue;
    const auto shown = [](double value) {
      return IsValue(value) ? fmt::format("{:.7g}", value) : "none";
    };
    table.Add({Printable(series.name), Printable(series.unit), UseOf(series),
               Grouped(static_cast<double>(std::ranges::count_if(series.values, IsValue))),
               shown(series.values.front()), shown(series.values.back())});
  }
  fmt::print("{}", table.ToString());
  PrintCellList(contents.run);
}

}  // namespace agelab::cli
