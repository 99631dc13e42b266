// The plots of a lifetime, from the points that the daemon gives.

#include <fmt/core.h>

#include "clients/cli/format.h"
#include "clients/cli/report/chart.h"
#include "clients/cli/report/sections.h"
#include "clients/cli/report/words.h"

namespace agelab::report {
namespace {

// As many as have a colour and marker that can be told apart.
constexpr int kMaxPlottedCells = 14;
// An axis makes room for limits within this factor. Wider ones run off the chart.
constexpr double kReach = 10;
constexpr Pen kInUse{.series = Pen::kBlack, .dashed = true};

// An estimate at one place of the other axis.
using Estimates = std::vector<std::pair<double, v1::Estimate>>;

// The line and its band. An end that the data do not bound runs off the chart.
void AddFitted(Chart& chart, const Estimates& estimates, Pen pen, bool estimate_is_x = false) {
  const auto at = [&](double place, double value) {
    return estimate_is_x ? Xy{value, place} : Xy{place, value};
  };
  std::vector<Xy> line;
  std::vector<Xy> outline;
  for (const auto& [place, estimate] : estimates) {
    if (!estimate.has_value()) continue;
    line.push_back(at(place, estimate.value()));
    const v1::Interval& limits = estimate.limits();
    if (!limits.has_lower() && !limits.has_upper()) continue;
    outline.insert(outline.begin(), at(place, limits.lower()));
    outline.push_back(at(place, limits.has_upper() ? limits.upper() : HUGE_VAL));
  }
  chart.Band(std::move(outline), pen);
  chart.Line(std::move(line), pen);
}

void AddWithLimits(Chart& chart, double x, const v1::Estimate& estimate, Pen pen) {
  if (!estimate.has_value()) return;
  const v1::Interval& limits = estimate.limits();
  const double upper = limits.has_upper() ? limits.upper() : HUGE_VAL;
  chart.Bar(x, limits.lower(), upper, pen);
  chart.Line({{x, std::max(limits.lower(), estimate.value() / kReach)},
              {x, std::min(upper, estimate.value() * kReach)}},
             pen);
  chart.Markers({{x, estimate.value()}}, pen);
}

Estimates MediansOf(const google::protobuf::RepeatedPtrField<v1::StressPoint>& points) {
  Estimates medians;
  for (const v1::StressPoint& point : points)
    medians.emplace_back(point.level(), point.median_hours());
  return medians;
}

std::string Confidence(const v1::Lifetime& lifetime) {
  return fmt::format("{:g} %", 100 * lifetime.confidence());
}

void AddLifeMarkers(Chart& chart, const v1::CellLife& cell, int series) {
  for (const bool extrapolated : {false, true}) {
    std::vector<Xy> points;
    for (const v1::ProbabilityPoint& point : cell.points()) {
      if (point.extrapolated() == extrapolated) points.push_back({point.hours(), point.plot_z()});
    }
    chart.Markers(std::move(points), {.series = series, .hollow = extrapolated});
  }
}

void AddProbabilityPlot(Page& page, const v1::Lifetime& lifetime) {
  const auto has_points = [](const v1::CellLife& cell) { return !cell.points().empty(); };
  if (std::ranges::none_of(lifetime.cells(), has_points)) return;
  // From 1 % to 99 %, unless a unit lies outside that.
  double least_pct = 1;
  for (const v1::CellLife& cell : lifetime.cells()) {
    if (has_points(cell) && cell.points(0).plot_fraction() < 0.008) least_pct = 0.1;
  }
  const auto within = [&](const google::protobuf::RepeatedPtrField<v1::QuantilePoint>& line) {
    Estimates hours;
    for (const v1::QuantilePoint& point : line) {
      if (std::abs(point.failed_pct() - 50) > 50.01 - least_pct) continue;
      hours.emplace_back(point.z(), point.hours());
    }
    return hours;
  };
  const bool weibull = lifetime.curves().dist() != v1::DISTRIBUTION_LOGNORMAL;
  Axis share("failed", "%");
  std::vector<Tick> ticks;
  for (const v1::QuantilePoint& tick : lifetime.curves().ticks()) {
    ticks.push_back({tick.z(), fmt::format("{:g}", tick.failed_pct())});
  }
  share.SetTicks(std::move(ticks));
  for (const auto& [z, none] : within(lifetime.curves().ticks())) share.Include(z);
  Chart chart(weibull ? "Weibull probability plot" : "Lognormal probability plot",
              {"life", "h", Scale::kLog}, share);
  bool any_extrapolated = false;
  for (int i = 0; i < std::min(lifetime.cells_size(), kMaxPlottedCells); ++i) {
    const v1::CellLife& cell = lifetime.cells(i);
    AddFitted(chart, within(cell.line()), {i}, true);
    AddLifeMarkers(chart, cell, i);
    any_extrapolated |= std::ranges::any_of(cell.points(), &v1::ProbabilityPoint::extrapolated);
    if (has_points(cell) || !cell.line().empty()) chart.Key(cell.cell(), {i}, true);
  }
  if (!lifetime.curves().use_line().empty() && !lifetime.life().stress().empty()) {
    AddFitted(chart, within(lifetime.curves().use_line()), kInUse, true);
    chart.Key("in use", kInUse, false);
  }
  page.Figure({chart.Draw(Width::kWhole)},
              fmt::format("Lives by cell. Lines are {}, with {} limits.{}{}",
                          lifetime.has_life() ? "the joint fit" : "each cell's own fit",
                          Confidence(lifetime),
                          any_extrapolated
                              ? " Filled markers are lives that were measured, and hollow ones "
                                "are extrapolated."
                              : "",
                          lifetime.cells_size() > kMaxPlottedCells
                              ? fmt::format(" These are the first {} cells.", kMaxPlottedCells)
                              : ""));
}

Axis StressAxis(const v1::StressCurve& curve) {
  const Scale scale = curve.law() == v1::LAW_EXPONENTIAL ? Scale::kLinear : Scale::kLog;
  switch (curve.stress()) {
    case v1::STRESS_CURRENT:
      return {"mean current", "A", scale};
    case v1::STRESS_RH:
      return {"humidity", "%RH", scale};
    case v1::STRESS_VOLTAGE:
      return {"reverse voltage", "V", scale};
    default:
      const bool reciprocal = curve.law() == v1::LAW_ARRHENIUS || curve.law() == v1::LAW_EYRING;
      return {curve.junction() ? "junction temperature" : "temperature",
              reciprocal ? "°C, spaced by 1/T" : "°C",
              reciprocal ? Scale::kArrhenius : Scale::kLinear};
  }
}

Chart StressChart(const v1::Lifetime& lifetime, const v1::StressCurve& curve) {
  v1::Condition levels = curve.held();
  if (levels.has_temp_c()) levels.set_temp_c(std::round(10 * levels.temp_c()) / 10);
  const bool junction = levels.has_temp_c() && lifetime.has_use_junction_temp_c();
  const std::string held = (junction ? "junction " : "") + cli::Describe(levels);
  std::string law = Phrase(curve.law());
  law[0] = static_cast<char>(law[0] - 'a' + 'A');
  Chart chart(law + (held.empty() ? "" : ", at " + held), StressAxis(curve),
              {"median life", "h", Scale::kLog});
  AddFitted(chart, MediansOf(curve.line()), {.series = Pen::kBlack});
  for (const v1::StressPoint& point : curve.cells()) {
    const auto cell = std::ranges::find(lifetime.cells(), point.cell(), &v1::CellLife::cell);
    AddWithLimits(chart, point.level(), point.median_hours(),
                  {static_cast<int>(cell - lifetime.cells().begin())});
  }
  if (curve.has_use_level() && lifetime.life().has_median_hours()) {
    constexpr Pen kUse{.series = Pen::kBlack, .hollow = true};
    v1::Estimate median;
    median.set_value(lifetime.life().median_hours());
    *median.mutable_limits() = lifetime.life().median_limits();
    AddWithLimits(chart, curve.use_level(), median, kUse);
    chart.Key("in use", kUse, true);
  }
  return chart;
}

void AddUseFigure(Page& page, const v1::Lifetime& lifetime) {
  const v1::LifeCurves& curves = lifetime.curves();
  if (curves.hazard().empty()) return;
  Estimates hazard;
  Axis fit("hazard", "FIT", Scale::kLog);
  for (const v1::LifeAtAge& age : curves.hazard()) {
    const v1::Estimate& estimate = hazard.emplace_back(age.hours(), age.hazard_fit()).second;
    fit.Include(std::min(estimate.limits().upper(), kReach * estimate.value()));
  }
  Chart rate("Failure rate", {"age", "h", Scale::kLog}, fit);
  AddFitted(rate, hazard, {.series = Pen::kBlack});
  std::vector<Markup> charts = {rate.Draw(Width::kHalf)};
  Chart derating("Life by ambient temperature", {"ambient temperature", "°C"},
                 {"median life", "h", Scale::kLog});
  for (int series = 0; const v1::AmbientCurve& curve : curves.ambient()) {
    const Pen pen{.series = series++, .dashed = !curve.in_use()};
    AddFitted(derating, MediansOf(curve.points()), pen);
    if (curve.has_current_a()) derating.Key(WithUnit(curve.current_a(), "A"), pen, false);
  }
  if (!curves.ambient().empty()) charts.push_back(derating.Draw(Width::kHalf));
  page.Figure(charts,
              fmt::format("What the fit implies {}, with {} limits. One FIT is a failure in "
                          "10⁹ unit hours.",
                          curves.stresses().empty() ? "at the condition of the test" : "in use",
                          Confidence(lifetime)));
}

}  // namespace

void AddLifeFigures(Page& page, const v1::Lifetime& lifetime) {
  AddProbabilityPlot(page, lifetime);
  std::vector<Markup> charts;
  for (const v1::StressCurve& curve : lifetime.curves().stresses()) {
    charts.push_back(StressChart(lifetime, curve).Draw(Width::kHalf));
  }
  page.Figure(
      charts,
      fmt::format("Life against each stress, with {} limits. Markers are as in the "
                  "probability plot: each cell's own median{}.",
                  Confidence(lifetime),
                  charts.size() > 1 ? ", moved by the fit to the levels in the title" : ""));
  AddUseFigure(page, lifetime);
}

}  // namespace agelab::report
