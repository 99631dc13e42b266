#include "analysis/diode.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include "analysis/advice.h"
#include "analysis/least_squares.h"
#include "analysis/no_estimate.h"
#include "analysis/stress.h"

namespace agelab::analysis {
namespace {

// The parameters are fitted as logarithms. One that is switched off is minus infinity.
enum DiodePart : std::uint8_t { kFirst, kSecond, kSeries, kShuntSiemens };
using DiodeLogs = std::array<double, 4>;

class Diode {
 public:
  Diode(const DiodeSettings& settings, const DiodeLogs& logs)
      : series_(std::exp(logs[kSeries])), siemens_(std::exp(logs[kShuntSiemens])) {
    const double kt = kBoltzmannEvPerK * (settings.temp_c + kZeroCelsiusK);
    if (settings.junction == Junction::kIdeality) {
      terms_ = {{{logs[kFirst], kt * std::exp(logs[kSecond])}, {-HUGE_VAL, kt}}};
    } else {
      terms_ = {{{logs[kFirst], kt}, {logs[kSecond], 2 * kt}}};
    }
  }

  [[nodiscard]] double Volts(double amps) const { return Solve(0, 1, amps) + (amps * series_); }
  [[nodiscard]] double Amps(double volts) const { return Flow(Solve(1, series_, volts)).first; }

 private:
  // The current at a junction voltage, and its slope.
  [[nodiscard]] std::pair<double, double> Flow(double volts) const {
    std::pair flow(volts * siemens_, siemens_);
    for (const auto& [log_amps, slope_volts] : terms_) {
      const double rising = std::exp(log_amps + (volts / slope_volts));
      flow.first -= volts > 0 ? rising * std::expm1(-volts / slope_volts)
                              : -std::exp(log_amps) * std::expm1(volts / slope_volts);
      flow.second += rising / slope_volts;
    }
    return flow;
  }

  // The junction voltage at which per_volt * V + per_amp * I is `total`. That sum is convex, so
  // Newton's method from above cannot overshoot.
  [[nodiscard]] double Solve(double per_volt, double per_amp, double total) const {
    if (per_amp == 0) return total;
    double volts = total > 0 ? total / (per_volt + (per_amp * siemens_)) : 0;
    for (const auto& [log_amps, slope_volts] : terms_) {
      if (total <= 0) break;
      const double ratio = std::log(total / per_amp) - log_amps;
      volts = std::min(volts, slope_volts * (ratio > 40 ? ratio : std::log1p(std::exp(ratio))));
    }
    for (int iteration = 0; iteration < 100; ++iteration) {
      const auto [amps, slope] = Flow(volts);
      const double step =
          ((per_volt * volts) + (per_amp * amps) - total) / (per_volt + (per_amp * slope));
      volts -= step;
      if (!(std::abs(step) > 1e-10 * std::abs(volts))) break;
    }
    return volts;
  }

  std::array<std::pair<double, double>, 2> terms_;
  double series_;
  double siemens_;
};

std::vector<IvPoint> UsablePoints(std::span<const IvPoint> curve, const DiodeSettings& settings) {
  std::vector<IvPoint> points;
  double most = 0;
  double most_against = 0;
  for (const auto& [volts, amps] : curve) {
    most = std::max(most, std::abs(amps));
    if (volts * amps < 0) most_against = std::max(most_against, std::abs(amps));
    if (volts * amps <= 0 || std::abs(amps) < settings.min_amps) continue;
    if (amps > 0 || settings.shunt) points.push_back({volts, amps});
  }
  if (most_against > 0.1 * most) {
    throw NoEstimate(
        "a large current flows against the voltage: the diode is lit, or a sign is reversed");
  }
  std::ranges::sort(points, {}, &IvPoint::amps);
  const auto forward = std::ranges::count_if(points, [](const IvPoint& p) { return p.amps > 0; });
  if (const int needed = settings.shunt ? 5 : 4; forward < needed) {
    throw NoEstimate(
        fmt::format("the fit needs {} points with forward current, and has {}", needed, forward));
  }
  return points;
}

class DiodeSearch {
 public:
  DiodeSearch(std::vector<IvPoint> points, const DiodeSettings& settings)
      : points_(std::move(points)), settings_(settings) {}

  struct Trial {
    DiodeLogs logs{};
    LeastSquares fit;

    // Whether every parameter is known to within a fifth, so that there is no more to try.
    [[nodiscard]] bool IsClear() const {
      return fit.determined && !fit.standard_errors.empty() &&
             std::ranges::max(fit.standard_errors) < 0.2;
    }
  };

  // From a few starts that pass through the highest point.
  [[nodiscard]] Trial Best() const {
    const auto [volts, amps] = points_.back();
    const double kt = kBoltzmannEvPerK * (settings_.temp_c + kZeroCelsiusK);
    const IvPoint lowest =
        std::ranges::min(points_, {}, [](const IvPoint& p) { return p.amps / p.volts; });
    const double siemens = settings_.shunt ? std::log(lowest.amps / lowest.volts / 2) : -HUGE_VAL;
    std::optional<Trial> best;
    for (const auto& [in_series, ideality] : {std::pair(0.03, 1.5), {0.3, 2.0}, {0.1, 5.0}}) {
      const double junction = (1 - in_series) * volts / kt;
      DiodeLogs start = {std::log(amps) - (junction / ideality), std::log(ideality),
                         std::log(in_series * volts / amps), siemens};
      if (settings_.junction == Junction::kTwoTerms) {
        start[kFirst] = std::log(amps) - junction;
        start[kSecond] = std::log(amps / ideality) - (junction / 2);
      }
      Trial trial = From(start);
      if (!best || trial.fit.sum_of_squares < best->fit.sum_of_squares) best = std::move(trial);
      if (best->IsClear()) break;
    }
    return best.value_or(Trial());
  }

  // Fits those that are not switched off.
  [[nodiscard]] Trial From(const DiodeLogs& start) const {
    std::vector<double> free;
    std::ranges::copy_if(start, std::back_inserter(free),
                         [](double log) { return log > -HUGE_VAL; });
    const auto logs_of = [&](std::span<const double> values) {
      DiodeLogs logs = start;
      for (auto next = values.begin(); double& log : logs) {
        if (log > -HUGE_VAL) log = *next++;
      }
      return logs;
    };
    const auto residuals = [&](std::span<const double> values, std::span<double> out) {
      const Diode diode(settings_, logs_of(values));
      std::ranges::transform(points_, out.begin(), [&](const IvPoint& point) {
        return settings_.on_log_current ? std::log(diode.Amps(point.volts) / point.amps)
                                        : diode.Volts(point.amps) - point.volts;
      });
    };
    LeastSquares fit = FitLeastSquares(residuals, points_.size(), free);
    return {logs_of(fit.parameters), std::move(fit)};
  }

  // Switches the part off, if the fit is as good without it.
  bool Drop(Trial& trial, DiodePart part) const {
    DiodeLogs logs = trial.logs;
    if (trial.IsClear() || std::exchange(logs.at(part), -HUGE_VAL) == -HUGE_VAL) return false;
    Trial without = From(logs);
    if (without.fit.sum_of_squares > (1.000001 * trial.fit.sum_of_squares) + 1e-20) return false;
    trial = std::move(without);
    return true;
  }

 private:
  std::vector<IvPoint> points_;
  const DiodeSettings& settings_;
};

std::vector<Parameter> DiodeParameters(const DiodeSearch::Trial& trial, Junction junction) {
  const bool ideality = junction == Junction::kIdeality;
  const std::array names = {ideality ? "is_a" : "radiative_a", ideality ? "n" : "non_radiative_a",
                            "rs_ohm", "rsh_ohm"};
  std::vector<Parameter> parameters;
  for (std::size_t part = 0, free = 0; part < names.size(); ++part) {
    const double log = trial.logs.at(part);
    if (log == -HUGE_VAL) {
      if (part == kSeries) parameters.push_back({names.at(part), 0});
      continue;
    }
    const double value = std::exp(part == kShuntSiemens ? -log : log);
    if (!trial.fit.determined || trial.fit.standard_errors.empty() || !std::isnormal(value) ||
        !std::isfinite(value * trial.fit.standard_errors[free])) {
      throw NoEstimate("the curve does not have the shape of this model", Cause::kNoMaximum);
    }
    parameters.push_back({names.at(part), value, value * trial.fit.standard_errors[free++]});
  }
  return parameters;
}

}  // namespace

std::string FormulaOf(const DiodeSettings& settings) {
  return fmt::format(
      "I = {}{}, with Vj = V - I*rs_ohm",
      settings.junction == Junction::kIdeality
          ? "is_a*(exp(Vj/(n*k*T)) - 1)"
          : "radiative_a*(exp(Vj/(k*T)) - 1) + non_radiative_a*(exp(Vj/(2*k*T)) - 1)",
      settings.shunt ? " + Vj/rsh_ohm" : "");
}

DiodeFit FitDiode(std::span<const IvPoint> curve, const DiodeSettings& settings) {
  std::vector<IvPoint> points = UsablePoints(curve, settings);
  DiodeFit fit{.points = static_cast<int>(points.size())};
  const DiodeSearch search(std::move(points), settings);
  DiodeSearch::Trial trial = search.Best();
  const auto drop = [&](DiodePart part, const char* what) {
    if (!search.Drop(trial, part)) return false;
    fit.warnings.push_back(fmt::format("the curve shows no {}", what));
    return true;
  };
  drop(kShuntSiemens, "parallel resistance");
  drop(kSeries, "series resistance");
  if (settings.junction == Junction::kTwoTerms && !drop(kSecond, "non-radiative current")) {
    drop(kFirst, "radiative current");
  }
  fit.parameters = DiodeParameters(trial, settings.junction);
  fit.rmse = std::sqrt(trial.fit.sum_of_squares / fit.points);
  if (fit.rmse > (settings.on_log_current ? 0.2 : 0.01)) {
    fit.warnings.push_back(fmt::format("the fit is poor; {}{}{}", advice::kLeastCurrent,
                                       settings.shunt ? "" : ", or ",
                                       settings.shunt ? "" : advice::kShunt));
  }
  for (const Parameter& parameter : fit.parameters) {
    if (parameter.standard_error > parameter.value) {
      fit.warnings.push_back("the curve hardly fixes " + parameter.name);
    } else if (parameter.name == "n" && parameter.value < 0.9) {
      fit.warnings.emplace_back("no junction has an ideality under 1; check the temperature");
    }
  }
  return fit;
}

}  // namespace agelab::analysis
