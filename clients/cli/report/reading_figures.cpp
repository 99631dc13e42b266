// What was measured, with one small chart for each cell.

#include <set>

#include <fmt/core.h>

#include "clients/cli/report/chart.h"
#include "clients/cli/report/sections.h"
#include "clients/cli/report/words.h"
#include "proto/files/plan_terms.h"

namespace agelab::report {
namespace {

constexpr std::size_t kMaxQuantities = 8;
constexpr double kMicrosInAnHour = 3600e6;

using Traces = std::map<std::string, std::vector<Xy>>;  // By serial, or a chamber's by cell.

Axis AxisFor(const Traces& traces, const std::string& name, const std::string& unit) {
  constexpr double kWideRatio = 100;
  Spread spread;
  for (const auto& [serial, points] : traces) {
    for (const Xy& point : points) spread.Add(point.y);
  }
  const bool wide = spread.least > 0 && spread.most > kWideRatio * spread.least;
  Axis axis(name, unit, wide && unit != "°C" ? Scale::kLog : Scale::kLinear);
  axis.Include(spread.least);
  axis.Include(spread.most);
  return axis;
}

void AddPanels(Page& page, const std::vector<Chart>& charts, std::string caption) {
  std::vector<Markup> drawn;
  const Width width = charts.size() < 3 || charts.size() == 4 ? Width::kHalf : Width::kThird;
  for (const Chart& chart : charts) {
    if (drawn.size() < kMaxPanels) drawn.push_back(chart.Draw(width));
  }
  if (charts.size() > kMaxPanels) {
    caption += fmt::format(" These are the first {} of {} cells.", kMaxPanels, charts.size());
  }
  page.Figure(drawn, caption);
}

// The controls of a driven run have no stress hours, and go by the calendar.
bool GoesByDays(const v1::Run& run, const v1::Cell& cell) {
  return cell.control() && run.origin() == v1::RUN_ORIGIN_DRIVEN;
}

// Cells have the same axes, so that they can be compared.
void AddDevicePanels(Page& page, const v1::Run& run, const Traces& traces, Axis x, Axis y,
                     std::optional<double> threshold, const std::string& caption) {
  x.Include(0);
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      if (GoesByDays(run, cell) || !traces.contains(device.serial())) continue;
      x.Include(traces.at(device.serial()).back().x);
    }
  }
  if (threshold) y.Include(*threshold);
  std::vector<Chart> charts;
  for (const v1::Cell& cell : run.cells()) {
    Chart chart(cell.name(), GoesByDays(run, cell) ? Axis("time", "days") : x, y);
    bool any = false;
    for (const v1::Device& device : cell.devices()) {
      const auto trace = traces.find(device.serial());
      if (trace == traces.end()) continue;
      any = true;
      chart.Line(trace->second, {.series = device.failures().empty() ? 0 : 1, .faint = true});
    }
    if (threshold) chart.Level(*threshold);
    if (any) charts.push_back(std::move(chart));
  }
  AddPanels(page, charts,
            caption + " Units with a recorded failure are orange." +
                (threshold ? " The dashed line is the criterion." : ""));
}

// The one that life is fitted to, or else the plan's if that holds for all units.
std::optional<v1::Criterion> CriterionOn(const Dossier& dossier, const v1::Quantity& quantity) {
  if (dossier.lifetime.criterion().quantity() == quantity.name())
    return dossier.lifetime.criterion();
  for (const v1::Criterion& criterion : dossier.run.plan().failure()) {
    if (criterion.quantity() == quantity.name() && criterion.where().empty()) {
      return files::InUnit(criterion, quantity.unit());
    }
  }
  return std::nullopt;
}

void ToPercent(Traces& traces, bool of_peak) {
  for (auto& [serial, points] : traces) {
    const double reference = of_peak ? std::ranges::max(points, {}, &Xy::y).y : points.front().y;
    for (Xy& point : points) point.y *= 100 / reference;
    std::erase_if(points, [](const Xy& point) { return !std::isfinite(point.y); });
  }
  std::erase_if(traces, [](const auto& trace) { return trace.second.empty(); });
}

Traces ReadoutTraces(const Dossier& dossier, const std::string& quantity) {
  std::set<std::string> by_days;
  for (const v1::Cell& cell : dossier.run.cells()) {
    if (!GoesByDays(dossier.run, cell)) continue;
    for (const v1::Device& device : cell.devices()) by_days.insert(device.serial());
  }
  Traces traces;
  for (const v1::Reading& reading : dossier.readings.readings()) {
    if (reading.quantity() != quantity || reading.quality() != v1::QUALITY_GOOD ||
        reading.stage() == v1::STAGE_SCREEN) {
      continue;
    }
    const auto seconds = reading.measure_time().seconds() - dossier.run.create_time().seconds();
    const double days = static_cast<double>(seconds) / 86'400;
    traces[reading.device()].push_back(
        {by_days.contains(reading.device()) ? days : reading.stress_hours(), reading.value()});
  }
  for (auto& [serial, points] : traces) std::ranges::sort(points, {}, &Xy::x);
  return traces;
}

void AddReadoutFigure(Page& page, const Dossier& dossier, const v1::Quantity& quantity) {
  Traces traces = ReadoutTraces(dossier, quantity.name());
  std::string unit = quantity.unit();
  std::optional<double> threshold;
  if (const std::optional<v1::Criterion> criterion = CriterionOn(dossier, quantity)) {
    if (const v1::Level* level = files::LevelOf(*criterion)) {
      if (!criterion->has_shift()) threshold = level->value();
    } else {
      const bool of_peak = criterion->has_of_peak_pct();
      ToPercent(traces, of_peak);
      unit = of_peak ? "% of peak" : "% of initial";
      threshold = of_peak ? criterion->of_peak_pct() : criterion->of_initial_pct();
    }
  }
  const std::string name = Spaced(quantity.name());
  AddDevicePanels(page, dossier.run, traces, {"stress time", "h"}, AxisFor(traces, name, unit),
                  threshold, fmt::format("Readouts of {}, with a line for each unit.", name));
}

// Those against time are in hours from the first reading of all.
Traces MonitorTraces(const Dossier& dossier, std::string_view quantity, bool of_chambers) {
  double start = HUGE_VAL;
  for (const v1::Series& series : dossier.monitors) {
    if (series.time_micros().empty()) continue;
    start = std::min(start, static_cast<double>(series.time_micros(0)));
  }
  Traces traces;
  for (const v1::Series& series : dossier.monitors) {
    if (series.quantity().name() != quantity || series.device().empty() != of_chambers) continue;
    for (int i = 0; i < series.values_size(); ++i) {
      const double x = series.time_micros().empty()
                           ? series.stress_hours(i)
                           : (static_cast<double>(series.time_micros(i)) - start) / kMicrosInAnHour;
      traces[of_chambers ? series.cell() : series.device()].push_back({x, series.values(i)});
    }
  }
  return traces;
}

// Turns the hours of traces against time into the unit that suits their length.
Axis TimeAxisFor(Traces& traces) {
  double longest = 0;
  for (const auto& [name, points] : traces) longest = std::max(longest, points.back().x);
  const auto [unit, per_hour] = longest > 120      ? std::pair("days", 1.0 / 24)
                                : longest > 2      ? std::pair("h", 1.0)
                                : longest * 60 > 2 ? std::pair("min", 60.0)
                                                   : std::pair("s", 3600.0);
  for (auto& [name, points] : traces) {
    for (Xy& point : points) point.x *= per_hour;
  }
  return {"time", unit};
}

void AddMonitorFigure(Page& page, const Dossier& dossier, const v1::Quantity& quantity) {
  Traces traces = MonitorTraces(dossier, quantity.name(), false);
  const bool by_time = std::ranges::any_of(dossier.monitors, [&](const v1::Series& series) {
    return series.quantity().name() == quantity.name() && !series.time_micros().empty();
  });
  const Axis x = by_time ? TimeAxisFor(traces) : Axis("stress time", "h");
  const std::string name = Spaced(quantity.name());
  AddDevicePanels(page, dossier.run, traces, x, AxisFor(traces, name, quantity.unit()), {},
                  fmt::format("Monitor readings of {}, with a line for each unit.", name));
}

std::vector<Xy> CurrentAgainstVoltage(const v1::Sweep& sweep) {
  std::vector<Xy> curve;
  for (const v1::SweepPoint& point : sweep.points()) {
    if (point.has_voltage_v() && point.current_a() > 0 && !point.in_compliance()) {
      curve.push_back({point.voltage_v(), point.current_a()});
    }
  }
  return curve;
}

void AddSweepFigure(Page& page, const Dossier& dossier, bool reverse) {
  constexpr std::size_t kMaxAges = 6;
  const std::string way = reverse ? "reverse" : "forward";
  std::vector<Chart> charts;
  for (const v1::Cell& cell : dossier.run.cells()) {
    if (!dossier.sweeps.contains(cell.name())) continue;
    std::vector<const v1::Sweep*> sweeps;
    for (const v1::Sweep& sweep : dossier.sweeps.at(cell.name())) {
      if (sweep.reverse() != reverse || CurrentAgainstVoltage(sweep).empty()) continue;
      sweeps.push_back(&sweep);
    }
    if (sweeps.empty()) continue;
    Chart& chart = charts.emplace_back(sweeps.front()->device(), Axis(way + " voltage", "V"),
                                       Axis("current", "A", Scale::kLog));
    const std::size_t ages = std::min(sweeps.size(), kMaxAges);
    for (std::size_t i = 0; i < ages; ++i) {
      const v1::Sweep& sweep = *sweeps[i == 0 ? 0 : i * (sweeps.size() - 1) / (ages - 1)];
      const Pen pen{.series = static_cast<int>(i), .dashed = i % 2 == 1};
      chart.Line(CurrentAgainstVoltage(sweep), pen);
      chart.Key(StressHours(sweep.stress_hours()) + " h", pen, false);
    }
  }
  AddPanels(page, charts,
            Sentence(fmt::format("{} sweeps of one unit of each cell, at up to {} ages from its "
                                 "first to its last",
                                 way, kMaxAges)));
}

void AddChamberFigure(Page& page, const Dossier& dossier, const files::Monitored& quantity) {
  const bool humidity = quantity.name == files::kChamberRh.name;
  const std::string name = humidity ? "humidity" : "temperature";
  Traces traces = MonitorTraces(dossier, quantity.name, true);
  const Axis x = TimeAxisFor(traces);
  std::vector<Chart> charts;
  for (const v1::Cell& cell : dossier.run.cells()) {
    const v1::Condition& set = cell.condition();
    const bool is_set = humidity ? set.has_rh_pct() : set.has_temp_c();
    if (!traces.contains(cell.name()) || (humidity && !is_set)) continue;
    const double level = humidity ? set.rh_pct() : set.temp_c();
    Axis y(name, humidity ? "%RH" : "°C");
    for (const double margin : {-5.0, 5.0}) y.Include(is_set ? level + margin : std::nan(""));
    Chart& chart = charts.emplace_back(cell.name(), x, y);
    chart.Line(traces.at(cell.name()), {.faint = true});
    if (is_set) chart.Level(level);
  }
  AddPanels(page, charts,
            fmt::format("Chamber {} throughout, and so also while it is changed for readouts. "
                        "The dashed line is the set value.",
                        name));
}

}  // namespace

void AddChamberFigures(Page& page, const Dossier& dossier) {
  AddChamberFigure(page, dossier, files::kChamberTemp);
  AddChamberFigure(page, dossier, files::kChamberRh);
}

void AddReadings(Page& page, const Dossier& dossier) {
  const v1::Run& run = dossier.run;
  const bool driven = run.origin() == v1::RUN_ORIGIN_DRIVEN;
  page.Section("Readings");
  if (run.reading_count() == 0) page.Paragraph("There are no readouts.");
  std::vector<v1::Quantity> quantities;
  for (const bool judged : {true, false}) {
    for (const v1::Quantity& quantity : run.quantities()) {
      const bool is_forced = driven && quantity.name() == files::kCurrent;
      if (CriterionOn(dossier, quantity).has_value() == judged && (judged || !is_forced)) {
        quantities.push_back(quantity);
      }
    }
  }
  if (quantities.size() > kMaxQuantities) {
    page.Paragraph(
        fmt::format("{} of the {} quantities are plotted.", kMaxQuantities, quantities.size()));
    quantities.resize(kMaxQuantities);
  }
  for (const v1::Quantity& quantity : quantities) AddReadoutFigure(page, dossier, quantity);
  for (const bool reverse : {false, true}) AddSweepFigure(page, dossier, reverse);
  if (driven) return;
  for (const v1::Quantity& one : run.monitor_quantities()) AddMonitorFigure(page, dossier, one);
}

}  // namespace agelab::report
