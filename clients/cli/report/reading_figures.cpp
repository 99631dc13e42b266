// What was measured, with one small chart for each cell.

#include <set>

#include <fmt/core.h>

#include "clients/cli/report/chart.h"
#include "clients/cli/report/sections.h"
#include "clients/cli/report/words.h"
#include "proto/files/plan_terms.h"

namespace agelab::report {
namespace {

constexpr int kMaxPanels = 24;
constexpr std::size_t kMaxQuantities = 8;
constexpr double kMicrosInADay = 86'400e6;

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
    const double days = 1e6 * static_cast<double>(seconds) / kMicrosInADay;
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

// Those against time start at the first reading of all.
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
                           : (static_cast<double>(series.time_micros(i)) - start) / kMicrosInADay;
      traces[of_chambers ? series.cell() : series.device()].push_back({x, series.values(i)});
    }
  }
  return traces;
}

void AddChamberFigure(Page& page, const Dossier& dossier, const files::Monitored& quantity) {
  const bool humidity = quantity.name == files::kChamberRh.name;
  const std::string name = humidity ? "humidity" : "temperature";
  const Traces traces = MonitorTraces(dossier, quantity.name, true);
  std::vector<Chart> charts;
  for (const v1::Cell& cell : dossier.run.cells()) {
    const v1::Condition& set = cell.condition();
    const bool is_set = humidity ? set.has_rh_pct() : set.has_temp_c();
    if (!traces.contains(cell.name()) || (humidity && !is_set)) continue;
    const double level = humidity ? set.rh_pct() : set.temp_c();
    Axis y(name, humidity ? "%RH" : "°C");
    for (const double margin : {-5.0, 5.0}) y.Include(is_set ? level + margin : std::nan(""));
    Chart& chart = charts.emplace_back(cell.name(), Axis("time", "days"), y);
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
  if (driven) return;
  for (const v1::Quantity& quantity : run.monitor_quantities()) {
    const Traces traces = MonitorTraces(dossier, quantity.name(), false);
    const std::string name = Spaced(quantity.name());
    AddDevicePanels(page, run, traces, {"time", "days"}, AxisFor(traces, name, quantity.unit()), {},
                    fmt::format("Monitor readings of {}, with a line for each unit.", name));
  }
}

}  // namespace agelab::report
