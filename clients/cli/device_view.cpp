#include "clients/cli/device_view.h"

#include <array>
#include <map>

#include <fmt/format.h>

#include "clients/cli/estimate_view.h"
#include "proto/files/names.h"

namespace agelab::cli {
namespace {

constexpr int kFewSweeps = 20;

std::string FourDigits(double value) { return fmt::format("{:.4g}", value); }

std::string ReportedText(const v1::MaintenanceLife& life) {
  if (!life.has_reported_hours()) return "-";
  if (life.limited()) return "> " + Grouped(std::floor(life.reported_hours()));
  return Rounded(life.reported_hours()) + (life.has_observed_hours() ? " seen" : "");
}

void PrintCurves(const google::protobuf::RepeatedPtrField<v1::MaintenanceCurve>& curves) {
  std::vector<std::string> headings = {"condition",   "?>units", "window, h",         "between, °C",
                                       ">alpha, 1/h", ">B",      "?>L70 by the curve"};
  for (const v1::MaintenanceLife& life : curves[0].lives()) {
    headings.push_back(fmt::format(">L{:g}, h", life.level_pct()));
  }
  headings.emplace_back("note");
  TextTable table(headings);
  for (const v1::MaintenanceCurve& curve : curves) {
    std::vector<std::string> row = {
        curve.cell(),
        curve.has_units() ? std::to_string(curve.units()) : "",
        curve.has_window_hours() ? Span(curve.window_hours(), Grouped) : "",
        curve.has_between_temp_c() ? Span(curve.between_temp_c(), FourDigits) : "",
        curve.has_alpha() ? fmt::format("{:.3e}", curve.alpha()) : "",
        curve.has_b() ? fmt::format("{:.4f}", curve.b()) : "",
        curve.has_l70_calculated_hours() ? Rounded(curve.l70_calculated_hours()) : ""};
    for (const v1::MaintenanceLife& life : curve.lives()) row.push_back(ReportedText(life));
    row.push_back(WithOptions(curve.note()));
    table.Add(std::move(row));
  }
  fmt::print("{}\n", table.ToString());
}

void PrintEachSweep(const v1::SweepAnalysis& analysis) {
  constexpr std::array kFigures = {"n",
                                   "is_a",
                                   "rs_ohm",
                                   "rsh_ohm",
                                   "radiative_a",
                                   "non_radiative_a",
                                   "quantum_efficiency",
                                   "knee_v",
                                   "hysteresis_pct",
                                   "noise_score"};
  std::vector<std::string> headings = {"device", ">hours"};
  for (const char* name : kFigures) headings.push_back(std::string(">") + name);
  headings.insert(headings.end(), {"noise", "?note"});
  TextTable table(headings);
  for (const v1::SweepFigures& sweep : analysis.sweeps()) {
    std::vector<std::string> row = {
        sweep.device(),
        sweep.stage() == v1::STAGE_SCREEN ? "screen" : fmt::format("{:.5g}", sweep.stress_hours())};
    for (const char* name : kFigures) {
      row.push_back(sweep.params().contains(name) ? FourDigits(sweep.params().at(name)) : "");
    }
    row.insert(row.end(), {sweep.noise_bin(), WithOptions(sweep.note())});
    table.Add(std::move(row));
  }
  fmt::print("{}", table.ToString());
}

void PrintTrends(const v1::SweepAnalysis& analysis) {
  TextTable table(
      {"cell", "median of", "?>devices", ">first", ">last", ">at, h", "?>devices", ">change"});
  for (const v1::Trend& trend : analysis.trends()) {
    const v1::TrendPoint& first = trend.points(0);
    const v1::TrendPoint& last = *trend.points().rbegin();
    std::vector<std::string> row = {trend.cell(), trend.parameter(),
                                    std::to_string(first.devices()), FourDigits(first.median())};
    if (trend.points_size() > 1) {
      row.insert(
          row.end(),
          {FourDigits(last.median()), Grouped(last.stress_hours()), std::to_string(last.devices()),
           last.has_change_pct() ? fmt::format("{:+.3g} %", last.change_pct()) : ""});
    }
    table.Add(std::move(row));
  }
  fmt::print("{}", table.ToString());
}

}  // namespace

void PrintMaintenance(const v1::MaintenanceProjection& projection) {
  if (!projection.conditions().empty()) PrintCurves(projection.conditions());
  if (!projection.interpolations().empty()) {
    fmt::print("Interpolated:\n");
    PrintCurves(projection.interpolations());
  }
  PrintProse(stdout, projection.method() +
                         " A life after \">\" is the longest that the test allows to be reported.");
}

void PrintDiodeFit(const v1::DiodeFit& fit) {
  TextTable table({"", ">estimate", ">std. error"});
  for (const auto& [name, value] : std::map(fit.params().begin(), fit.params().end())) {
    table.Add({name, FourDigits(value),
               fit.se().contains(name) ? fmt::format("{:.2g}", fit.se().at(name)) : ""});
  }
  fmt::print("{}\n", table.ToString());
  const bool volts = fit.objective() == v1::DIODE_OBJECTIVE_VOLTAGE;
  PrintProse(stdout, fmt::format("{}, at {:g} °C. By least squares of {} at {} points, with an rms "
                                 "error of {:.3g}{}.",
                                 fit.model(), fit.temp_c(), volts ? "the voltage" : "ln(current)",
                                 fit.points(), fit.rmse(), volts ? " V" : ""));
}

void PrintSweepAnalysis(const v1::SweepAnalysis& analysis, bool each_sweep) {
  each_sweep |= analysis.sweeps_size() <= kFewSweeps || analysis.trends().empty();
  if (each_sweep) PrintEachSweep(analysis);
  if (analysis.sweeps_size() < 2 || analysis.trends().empty()) return;
  if (each_sweep) fmt::print("\n");
  PrintTrends(analysis);
  PrintProse(stdout, fmt::format("\nThe change is the median of each device's own. --devices lists "
                                 "all {} sweeps, and --json has every step of each trend.",
                                 analysis.sweeps_size()));
}

void PrintCorrelations(const v1::Correlations& correlations) {
  const auto two_decimals = [](double value) { return fmt::format("{:+.2f}", value); };
  TextTable table({"parameter", "with", ">devices", ">rho", "95% interval", "?>p", ">adjusted p"});
  for (const v1::Correlation& one : correlations.correlations()) {
    table.Add({(one.drift() ? "drift of " : "initial ") + one.parameter(), one.outcome(),
               std::to_string(one.devices()), two_decimals(one.rho().value()),
               Span(one.rho().limits(), two_decimals), fmt::format("{:.2g}", one.p_value()),
               fmt::format("{:.2g}", one.adjusted_p_value())});
  }
  if (!correlations.correlations().empty()) fmt::print("{}\n", table.ToString());
  PrintProse(stdout, correlations.method());
}

}  // namespace agelab::cli
