#include "proto/fits/sweeps.h"

#include <algorithm>
#include <tuple>

#include <fmt/format.h>

#include "analysis/advice.h"
#include "analysis/breakdown.h"
#include "analysis/formulas.h"
#include "analysis/interrupt.h"
#include "analysis/numerics.h"
#include "proto/files/field_check.h"
#include "proto/fits/analyses.h"
#include "proto/fits/convert.h"

namespace agelab::fits {
namespace {

using Passes = std::vector<const v1::Sweep*>;

constexpr double kUsualBenchC = 25;

std::vector<analysis::IvPoint> CurveOf(const v1::Sweep& sweep) {
  std::vector<analysis::IvPoint> curve;
  for (const v1::SweepPoint& point : sweep.points()) {
    if (point.in_compliance() || !point.has_current_a() || !point.has_voltage_v()) continue;
    curve.push_back({point.voltage_v(), point.current_a()});
  }
  return curve;
}

void AddNote(v1::SweepFigures& figures, const std::string& note) {
  if (figures.note().find(note) != std::string::npos) return;
  figures.set_note(figures.note() + (figures.note().empty() ? "" : "; ") + note);
}

void ReadForward(v1::SweepFigures& figures, const v1::Sweep& sweep,
                 const v1::SweepSettings& settings) {
  auto& params = *figures.mutable_params();
  // The resistances come from the model that fits better, which is the last to be stored.
  std::multimap<double, v1::DiodeFit, std::greater<>> by_error;
  for (const auto junction : {analysis::Junction::kIdeality, analysis::Junction::kTwoTerms}) {
    try {
      v1::DiodeFit fit = FitDiodeMessage(sweep, settings, junction);
      by_error.emplace(fit.rmse(), std::move(fit));
    } catch (const analysis::NoEstimate& reason) {
      AddNote(figures, reason.what());
    }
  }
  for (const auto& [error, fit] : by_error) {
    params.erase("rsh_ohm");
    for (const auto& [name, value] : fit.params()) params[name] = value;
  }
  if (!by_error.empty()) {
    for (const std::string& warning : by_error.rbegin()->second.warnings())
      AddNote(figures, warning);
  }
  double highest_a = 0;
  for (const v1::SweepPoint& point : sweep.points()) {
    if (!settings.has_wavelength_nm() || !point.has_power_w() || point.in_compliance() ||
        point.current_a() <= highest_a) {
      continue;
    }
    highest_a = point.current_a();
    params["quantum_efficiency"] =
        point.power_w() / (highest_a * analysis::PhotonEnergyEv(settings.wavelength_nm()));
  }
}

void ReadReverse(v1::SweepFigures& figures, const Passes& sweeps) {
  std::vector<analysis::ReversePass> passes;
  for (const v1::Sweep* sweep : sweeps) {
    passes.push_back(
        {CurveOf(*sweep), std::ranges::any_of(sweep->points(), &v1::SweepPoint::in_compliance)});
  }
  try {
    const auto [knee_v, hysteresis_pct, noise_score] = ReadReverseSweep(passes);
    auto& params = *figures.mutable_params();
    if (knee_v) params["knee_v"] = *knee_v;
    if (!knee_v) AddNote(figures, "its knee is beyond the sweep");
    if (hysteresis_pct) params["hysteresis_pct"] = *hysteresis_pct;
    if (noise_score) {
      params["noise_score"] = *noise_score;
      figures.set_noise_bin(std::string(analysis::NoiseBin(*noise_score)));
    }
  } catch (const analysis::NoEstimate& reason) {
    AddNote(figures, reason.what());
  }
}

std::optional<double> SweepTempC(const v1::Run& run, const v1::Cell& cell) {
  const v1::ReadoutPlan& readout = run.plan().readout();
  if (readout.has_temp_c()) return readout.temp_c();
  if (readout.has_bench() || run.origin() != v1::RUN_ORIGIN_DRIVEN) return std::nullopt;
  return AGELAB_OPTIONAL(cell.condition(), temp_c);
}

void AddTrend(v1::SweepAnalysis& analysis, const v1::Cell& cell, const std::string& parameter,
              const std::map<std::string, std::vector<analysis::Point>>& by_serial) {
  std::map<double, std::pair<std::vector<double>, std::vector<double>>> by_hours;
  for (const v1::Device& device : cell.devices()) {
    const auto series = by_serial.find(device.serial());
    if (series == by_serial.end() || !IsInPopulation(device)) continue;
    const analysis::Point& first = series->second.front();
    for (const auto& [hours, value] : series->second) {
      auto& [values, changes] = by_hours[hours];
      values.push_back(value);
      const double change = 100 * ((value / first.value) - 1);
      if (hours > first.hours && std::isfinite(change)) changes.push_back(change);
    }
  }
  if (by_hours.empty()) return;
  v1::Trend& trend = *analysis.add_trends();
  trend.set_cell(cell.name());
  trend.set_parameter(parameter);
  for (const auto& [hours, lists] : by_hours) {
    const auto& [values, changes] = lists;
    const auto [least, most] = std::ranges::minmax(values);
    v1::TrendPoint& point = *trend.add_points();
    point.set_stress_hours(hours);
    point.set_devices(static_cast<int>(values.size()));
    point.set_median(analysis::Median(values));
    *point.mutable_range() = ToMessage(analysis::Limits{least, most});
    if (!changes.empty()) point.set_change_pct(analysis::Median(changes));
  }
}

}  // namespace

void CheckSweepSettings(const v1::SweepSettings& settings) {
  files::Problems problems;
  Allow(problems, "temp_c", AGELAB_OPTIONAL(settings, temp_c),
        {-270, 1000, files::Dimension::kTemperature});
  Allow(problems, "min_current_a", AGELAB_OPTIONAL(settings, min_current_a),
        {0, 1e4, files::Dimension::kCurrent});
  Allow(problems, "wavelength_nm", AGELAB_OPTIONAL(settings, wavelength_nm), {100, 30'000});
  if (!v1::DiodeObjective_IsValid(settings.objective())) problems.Add("objective", "no such one");
  problems.ThrowIfAny();
}

v1::DiodeFit FitDiodeMessage(const v1::Sweep& sweep, const v1::SweepSettings& settings,
                             analysis::Junction junction) {
  const bool on_log_current = settings.objective() == v1::DIODE_OBJECTIVE_UNSPECIFIED
                                  ? settings.shunt()
                                  : settings.objective() == v1::DIODE_OBJECTIVE_LOG_CURRENT;
  const analysis::DiodeSettings model{junction, settings.temp_c(), settings.min_current_a(),
                                      on_log_current, settings.shunt()};
  const analysis::DiodeFit fit = FitDiode(CurveOf(sweep), model);
  v1::DiodeFit message;
  message.set_model(FormulaOf(model));
  message.set_objective(on_log_current ? v1::DIODE_OBJECTIVE_LOG_CURRENT
                                       : v1::DIODE_OBJECTIVE_VOLTAGE);
  message.set_temp_c(settings.temp_c());
  message.set_points(fit.points);
  message.set_rmse(fit.rmse);
  AddParameters(message, fit.parameters);
  message.mutable_warnings()->Add(fit.warnings.begin(), fit.warnings.end());
  return message;
}

v1::SweepAnalysis ReadSweeps(const Dataset& dataset, const v1::SweepSettings& settings) {
  using Occasion = std::tuple<v1::Stage, double, bool>;
  std::map<std::string, std::map<Occasion, Passes>> by_serial;
  for (const v1::Sweep& sweep : dataset.measured->sweeps) {
    by_serial[sweep.device()][{sweep.stage(), sweep.stress_hours(), sweep.reverse()}].push_back(
        &sweep);
  }
  v1::SweepAnalysis analysis;
  bool guessed_temperature = false;
  for (const v1::Cell& cell : dataset.run.cells()) {
    v1::SweepSettings here = settings;
    const std::optional<double> planned = SweepTempC(dataset.run, cell);
    if (!settings.has_temp_c()) here.set_temp_c(planned.value_or(kUsualBenchC));
    for (const v1::Device& device : cell.devices()) {
      if (!device.exclusion().empty()) continue;
      for (const auto& [occasion, passes] : by_serial[device.serial()]) {
        analysis::CheckInterrupt();
        v1::SweepFigures& figures = *analysis.add_sweeps();
        figures.set_device(device.serial());
        figures.set_cell(cell.name());
        figures.set_stage(passes.front()->stage());
        figures.set_stress_hours(passes.front()->stress_hours());
        figures.set_reverse(passes.front()->reverse());
        figures.reverse() ? ReadReverse(figures, passes)
                          : ReadForward(figures, *passes.back(), here);
        guessed_temperature |= !figures.reverse() && !settings.has_temp_c() && !planned;
      }
    }
  }
  const auto is_unread = [](const v1::SweepFigures& one) { return one.params().empty(); };
  if (const auto unread = std::ranges::count_if(analysis.sweeps(), is_unread); unread > 0) {
    const v1::SweepFigures& first = *std::ranges::find_if(analysis.sweeps(), is_unread);
    analysis.add_warnings(fmt::format("{} of {} sweeps gave no figures ({}: {})", unread,
                                      analysis.sweeps_size(), first.device(), first.note()));
  }
  if (guessed_temperature) {
    analysis.add_warnings(
        fmt::format("the forward sweeps are taken to be at {:g} °C; if they are not, {}",
                    kUsualBenchC, advice::kSweepTemperature));
  }
  return analysis;
}

SweepSeries SeriesOf(const v1::SweepAnalysis& analysis) {
  SweepSeries series;
  for (const v1::SweepFigures& sweep : analysis.sweeps()) {
    const double hours = sweep.stage() == v1::STAGE_SCREEN ? 0 : sweep.stress_hours();
    for (const auto& [name, value] : sweep.params()) {
      std::vector<analysis::Point>& points = series[name][sweep.device()];
      if (!points.empty() && points.back().hours == hours) points.pop_back();
      points.push_back({hours, value});
    }
  }
  return series;
}

v1::SweepAnalysis AnalyzeSweeps(const Dataset& dataset, const v1::AnalyzeSweepsRequest& request) {
  CheckSweepSettings(request.settings());
  if (dataset.measured->sweeps.empty()) throw files::Refusal("there are no sweeps");
  return AnalyseSelection(dataset, request.selection(), [&](const Dataset& part) {
    v1::SweepAnalysis analysis = ReadSweeps(part, request.settings());
    const SweepSeries series = SeriesOf(analysis);
    for (const v1::Cell& cell : part.run.cells()) {
      for (const auto& [parameter, by_serial] : series)
        AddTrend(analysis, cell, parameter, by_serial);
    }
    return analysis;
  });
}

}  // namespace agelab::fits
