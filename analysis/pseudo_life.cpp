#include "analysis/pseudo_life.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "analysis/advice.h"
#include "analysis/interrupt.h"
#include "analysis/no_estimate.h"
#include "analysis/numerics.h"

namespace agelab::analysis {
namespace {

// A path that crosses well before a reading that was still good, or well after the readings had
// passed the threshold for good, is not this device's path.
void CompareWithReadings(PseudoLife& life, double crossing, const std::vector<Point>& points,
                         double level, bool fails_upward) {
  constexpr double kLeeway = 1.3;
  const auto is_past = [&](const Point& p) {
    return fails_upward ? p.value >= level : p.value <= level;
  };
  const auto first_past = std::ranges::find_if(points, is_past);
  const auto past_for_good = std::find_if_not(points.rbegin(), points.rend(), is_past).base();
  if (first_past != points.begin() && kLeeway * crossing < std::prev(first_past)->hours) {
    life.note = fmt::format("its path crosses at {:.4g} h, but it was still good at {:g} h",
                            crossing, std::prev(first_past)->hours);
  } else if (past_for_good != points.end() && crossing > kLeeway * past_for_good->hours) {
    life.note = fmt::format("its path crosses at {:.4g} h, but it had failed by {:g} h", crossing,
                            past_for_good->hours);
  }
}

// For a device whose path gives no time: what its readings show by themselves.
void JudgeByReadings(PseudoLife& life, const std::vector<Point>& points, double level,
                     bool fails_upward) {
  const auto past = std::ranges::find_if(points, [&](const Point& point) {
    return fails_upward ? point.value >= level : point.value <= level;
  });
  if (past == points.end()) {
    if (life.last_hours == 0) return;
    life.basis = LifeBasis::kRunning;
    life.record = LifeRecord::Running(life.last_hours);
  } else if (past->hours == 0) {
    life.note = "it is past the threshold at 0 h";
  } else {
    life.basis = LifeBasis::kInterval;
    life.record = {.lower_hours = past == points.begin() ? 0 : std::prev(past)->hours,
                   .upper_hours = past->hours};
  }
}

// Where a device set out from. A path that fits badly can start past the threshold, and so can a
// first reading that came late, so this is whichever lies further back along the path's course.
double StartOf(const std::vector<Point>& points, const PathFit& fit, Path path) {
  if (!fit.value_at) return StartsAtOne(path) ? 1 : points.front().value;
  // At 0 h a power is zero or infinite, however flat it is.
  const double early = fit.value_at(
      path == Path::kPower ? std::ranges::upper_bound(points, 0.0, {}, &Point::hours)->hours / 10
                           : 0);
  const auto [low, high] = std::minmax({early, points.front().value});
  return fit.value_at(points.back().hours) > early ? low : high;
}

// Devices that had failed by their first reading would otherwise pass for ones that never will.
void WarnOfDirection(PseudoLives& lives, const std::vector<PreparedReadings>& series,
                     const Threshold& threshold) {
  if (threshold.reference != Reference::kNothing || threshold.upward) return;
  int receding = 0;
  for (std::size_t i = 0; i < series.size(); ++i) {
    const std::vector<Point>& points = series[i].points;
    const auto& value_at = lives.devices[i].path.value_at;
    if (!value_at || points.front().hours == 0) continue;
    const double rise = value_at(points.back().hours) - value_at(points.front().hours);
    if (lives.fails_upward ? rise < 0 : rise > 0) ++receding;
  }
  if (receding <= std::ssize(series) / 2) return;
  lives.warnings.push_back(
      fmt::format("most devices start {} the threshold of {:g} and move away from it, so they "
                  "count as good; if they had "
                  "passed it before their first reading, add their readings at 0 h",
                  lives.fails_upward ? "below" : "above", threshold.level));
}

// Whether the mean of these is far from zero, both for their scatter and against `least`.
bool IsSystematic(const std::vector<double>& values, double least) {
  const auto count = static_cast<double>(values.size());
  if (count < 4) return false;
  double mean = 0;
  for (const double value : values) mean += value / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  const double t = mean / std::sqrt(squares / (count - 1) / count);
  return mean > least && (std::isinf(t) || StudentTails(t, count - 1) < 1e-3);
}

// Each is measured in units of the way from a device's first reading to the threshold.
void WarnOfShape(PseudoLives& lives, const std::vector<PreparedReadings>& series,
                 const PathSettings& settings) {
  std::vector<double> first_gains;
  std::vector<double> last_leads;
  std::vector<double> last_lags;
  for (std::size_t i = 0; i < series.size(); ++i) {
    const std::vector<Point>& points = series[i].points;
    if (points.size() < 4 || points.front().value == settings.threshold.level) continue;
    const double way = settings.threshold.level - points.front().value;
    first_gains.push_back((points[0].value - points[1].value) / way);
    if (const auto& value_at = lives.devices[i].path.value_at) {
      last_leads.push_back((value_at(points.back().hours) - points.back().value) / way);
      last_lags.push_back(-last_leads.back());
    }
  }
  if (!settings.shape().free_level && IsSystematic(first_gains, 0.01)) {
    lives.warnings.push_back(fmt::format(
        "the devices improve before they degrade, which no path describes; {}", advice::kFromPeak));
  }
  const bool leads = IsSystematic(last_leads, 0.01);
  if (leads || IsSystematic(last_lags, 0.01)) {
    lives.warnings.push_back(fmt::format(
        "at their last readings the devices are {} than their paths, so extrapolated lives are "
        "likely too {}; {}, or {}",
        leads ? "better" : "worse", leads ? "short" : "long", advice::kAutomaticPath,
        advice::kSkip));
  }
}

struct Misfit {
  double squares = 0;
  double readings = 0;
  double parameters = 0;
  double size = 0;  // The sum of the squares of the readings themselves.
  int fitted_devices = 0;

  void Add(std::span<const Point> all, const PathFit& fit, const Shape& shape) {
    const auto points = all.subspan(std::ranges::count(all, 0.0, &Point::hours));
    double mean = 0;
    for (const Point& point : points) mean += point.value / static_cast<double>(points.size());
    for (const auto& [hours, value] : points) {
      squares += std::pow(value - (fit.value_at ? fit.value_at(hours) : mean), 2);
      size += value * value;
    }
    readings += static_cast<double>(points.size());
    parameters += std::min<double>(ParameterCount(shape), static_cast<double>(points.size()));
    if (fit.value_at) ++fitted_devices;
  }

  [[nodiscard]] double Aicc() const {
    // Beyond seven digits, one exact fit is as good as another.
    return (readings * std::log(std::max(squares, 1e-14 * size) / readings)) +
           (2 * (parameters + 1) * readings / (readings - parameters - 2));
  }
};

PathScore ScoreOf(std::span<const DeviceReadings> devices, const PathSettings& settings) {
  const std::vector<PreparedReadings> series = Prepare(devices, settings);
  const PseudoLives lives = FitPaths(devices, settings);
  Misfit misfit;
  for (std::size_t i = 0; i < series.size(); ++i) {
    misfit.Add(series[i].Fitted(), lives.devices[i].path, settings.shape());
  }
  if (misfit.fitted_devices == 0) throw NoEstimate("it describes no device");
  if (misfit.readings - misfit.parameters < 3) {
    throw NoEstimate("the readings are too few to judge it");
  }
  if (!std::isfinite(misfit.Aicc())) throw NoEstimate("its misfit is out of all range");
  return {settings.path, std::sqrt(misfit.squares / misfit.readings), misfit.Aicc()};
}

}  // namespace

PseudoLives FitPaths(std::span<const DeviceReadings> devices, const PathSettings& settings) {
  const std::vector<PreparedReadings> series = Prepare(devices, settings);
  const double level = settings.threshold.level;
  PseudoLives lives;
  std::vector<double> starts;
  for (const PreparedReadings& readings : series) {
    CheckInterrupt();
    PseudoLife& life = lives.devices.emplace_back(PseudoLife{.note = readings.note});
    if (readings.points.empty()) continue;
    life.last_hours = readings.points.back().hours;
    try {
      life.path = FitPath(settings.shape(), readings.Fitted(), level);
    } catch (const NoEstimate& reason) {
      life.note = reason.what();
    }
    starts.push_back(StartOf(readings.points, life.path, settings.path));
  }

  lives.fails_upward = FailsUpward(settings.threshold, starts);
  for (std::size_t i = 0; PseudoLife & life : lives.devices) {
    const std::vector<Point>& points = series[i++].points;
    std::optional<double>& crossing = life.path.crossing_hours;
    if (crossing && (life.path.value_at(0) < level) != lives.fails_upward) crossing.reset();
    if (crossing) {
      life.basis = *crossing <= life.last_hours ? LifeBasis::kObserved : LifeBasis::kExtrapolated;
      life.record = LifeRecord::Failed(*crossing);
      CompareWithReadings(life, *crossing, points, level, lives.fails_upward);
    } else {
      if (life.note.empty()) {
        const bool past = life.path.value_at &&
                          (life.path.value_at(life.last_hours) < level) != lives.fails_upward;
        life.note =
            past ? "its path starts past the threshold" : "its path does not lead to the threshold";
      }
      JudgeByReadings(life, points, level, lives.fails_upward);
    }
  }
  WarnOfDirection(lives, series, settings.threshold);
  WarnOfShape(lives, series, settings);
  return lives;
}

std::vector<PathScore> RankPaths(std::span<const DeviceReadings> devices, PathSettings settings) {
  std::vector<PathScore> scores;
  for (const Path path : kPaths) {
    settings.path = path;
    try {
      scores.push_back(ScoreOf(devices, settings));
    } catch (const NoEstimate& reason) {
      scores.push_back({.path = path, .note = reason.what()});
    }
  }
  std::ranges::sort(scores, {}, [](const PathScore& score) {
    return std::pair(score.delta_aicc.value_or(HUGE_VAL), score.path);
  });
  const double best = scores.front().delta_aicc.value_or(0);
  for (PathScore& score : scores) {
    if (score.delta_aicc) *score.delta_aicc -= best;
  }
  return scores;
}

}  // namespace agelab::analysis
