#include "clients/cli/tables/collector.h"

#include <algorithm>
#include <tuple>

#include <fmt/core.h>

#include "clients/cli/tables/stamps.h"
#include "clients/cli/tables/stress_columns.h"
#include "proto/files/plan_terms.h"

namespace agelab::tables {

Collector::Collector(Source& source, std::string format, Kind kind)
    : source_(source),
      contents_{.format = std::move(format), .kind = kind},
      given_condition_(ConditionOfOption(source.options().condition)) {
  contents_.run.set_origin(v1::RUN_ORIGIN_IMPORTED);
}

void Collector::RequireName(const std::string& name, int line) const {
  if (const auto problem = files::NameProblem(name)) source_.Refuse(line, *problem);
}

v1::Cell& Collector::Cell(std::string name, const v1::Condition& condition) {
  if (name.empty()) name = source_.options().cell;
  v1::Condition whole = given_condition_;
  whole.MergeFrom(condition);
  v1::Cell*& cell = cells_[{InRun(name), whole.SerializeAsString()}];
  if (cell != nullptr) return *cell;
  cell = contents_.run.add_cells();
  cell->set_control(name == files::kControlCell);
  if (name.empty()) name = files::DefaultCellName(whole);
  RequireName(name, 0);
  name = InRun(name);
  const int namesakes = cells_named_[name]++;
  cell->set_name(namesakes == 0 ? name : fmt::format("{}-{}", name, namesakes + 1));
  *cell->mutable_condition() = whole;
  return *cell;
}

int Collector::Device(const std::string& name, v1::Cell& cell, int line) {
  const std::string serial = InRun(name);
  const auto [entry, is_new] = serials_.try_emplace(serial, homes_.size());
  if (is_new) {
    RequireName(name, line);
    homes_.push_back({cell.add_devices(), &cell, line});
    homes_.back().device->set_serial(serial);
    if (!run_.empty()) (*homes_.back().device->mutable_attributes())["run"] = run_;
    contents_.subjects.push_back({serial});
  }
  const Home& home = homes_[entry->second];
  if (home.cell != &cell) {
    source_.Refuse(line,
                   fmt::format("{} has another stress or cell on line {}; give each device "
                               "its nominal stress on every row and a name of its own, or leave "
                               "a measured one out with --ignore",
                               files::Quoted(serial), home.line));
  }
  return entry->second;
}

int Collector::Chamber(const v1::Cell& cell) {
  const auto [entry, is_new] = chambers_.try_emplace(&cell, homes_.size());
  if (is_new) {
    homes_.push_back({nullptr, &cell, 0});
    contents_.subjects.push_back({cell.name(), true});
  }
  return entry->second;
}

const v1::Cell* Collector::CellOf(const std::string& serial) const {
  const auto entry = serials_.find(InRun(serial));
  return entry == serials_.end() ? nullptr : homes_[entry->second].cell;
}

int Collector::Quantity(const std::string& name, const std::string& unit, int line) {
  auto& known = kind() == Kind::kMonitors ? *contents_.run.mutable_monitor_quantities()
                                          : *contents_.run.mutable_quantities();
  const auto [entry, is_new] = quantities_.try_emplace(name, known.size());
  if (is_new) {
    RequireName(name, line);
    if (!unit.empty()) RequireName(unit, line);
    v1::Quantity& quantity = *known.Add();
    quantity.set_name(name);
    quantity.set_unit(unit);
  }
  if (const std::string& before = known[entry->second].unit(); before != unit) {
    source_.Refuse(line, fmt::format("{} was in {} before", name, files::Quoted(before)));
  }
  return entry->second;
}

void Collector::Add(const Point& point) {
  if (kind() == Kind::kMonitors && point.time == kNoStamp) {
    source_.Doubt(Purpose::kStore, point.line,
                  "a monitor reading needs a time of day; say when the file begins with --start");
  } else if (kind() != Kind::kMonitors && std::isnan(point.hours)) {
    source_.Refuse(point.line, "the time is missing");
  } else if (point.hours < 0) {
    source_.Doubt(Purpose::kFit, point.line, "this is before 0 h; see --start and --hours");
  }
  contents_.points.push_back(point);
}

void Collector::WarnOfNamesakes() {
  // Nearly always each series only goes forward, which is cheaper to see than to sort it.
  std::unordered_map<std::int64_t, double> latest;
  std::vector<const Point*> points;
  bool forward = true;
  for (const Point& point : contents_.points) {
    if (point.repeat || homes_[point.subject].cell->control()) continue;
    points.push_back(&point);
    const std::int64_t series =
        (std::int64_t{point.subject} << 32U) + (std::int64_t{4} * point.quantity) + point.stage;
    double& last = latest.try_emplace(series, -HUGE_VAL).first->second;
    forward &= std::exchange(last, point.hours) < point.hours;
  }
  if (forward) return;
  const auto key = [](const Point* point) {
    return std::tuple(point->hours, point->subject, point->quantity, point->stage);
  };
  std::ranges::sort(points, {}, [&](const Point* point) { return std::pair(key(point), point); });
  const auto twin = std::ranges::adjacent_find(points, {}, key);
  if (twin == points.end()) return;
  source_.Warn(0,
               fmt::format("lines {} and {} have the same device and time; they count as "
                           "readings of one device, so if two devices share a name, rename one, or "
                           "start the export of each run with its own header",
                           twin[0]->line, twin[1]->line));
}

Contents Collector::Finish() {
  if (kind() == Kind::kSweeps) TurnPointsIntoSweeps(contents_, source_);
  if (kind() == Kind::kReadings && contents_.format == "long") WarnOfNamesakes();
  if (!previewing()) contents_.series.clear();
  return std::move(contents_);
}

}  // namespace agelab::tables
