#include "analysis/pseudo_life.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "analysis/no_estimate.h"

namespace agelab::analysis {
namespace {

void RequireReachable(Path path, const Threshold& threshold) {
  const double level = threshold.level;
  if (!std::isfinite(level)) throw NoEstimate("the threshold is not a number");
  if (threshold.relative && level == 1) throw NoEstimate("every device starts at the threshold");
  if (threshold.relative && path == Path::kLinearOrigin) {
    throw NoEstimate("the path b*t starts at zero, so its threshold cannot be a percentage");
  }
  const bool logarithmic = path == Path::kExponential || path == Path::kPower;
  if ((StartsAtOne(path) && !(level > 0 && level < 1)) || (logarithmic && level <= 0) ||
      (path == Path::kLinearOrigin && level == 0)) {
    throw NoEstimate(fmt::format("the path {} never passes through {:g}{}", FormulaOf(path), level,
                                 StartsAtOne(path) ? ": it falls from 1 towards 0, so give the "
                                                     "threshold as a percentage, such as 50%"
                                                   : ""));
  }
}

// Catches readings in watts or percent, given to a path that takes fractions.
void RequireStartNearOne(const DeviceReadings& device, const Point& first, Path path) {
  if (first.value > 1.25 || (first.hours == 0 && first.value < 0.8)) {
    throw NoEstimate(
        fmt::format("the path {} starts at 1, but device {} starts at {:g}: give the threshold as "
                    "a percentage of the initial reading, such as 50%",
                    FormulaOf(path), device.device, first.value));
  }
}

// Leaves no points when there is nothing to divide by.
void DivideByInitial(std::vector<Point>& points) {
  double initial = 0;
  const auto count = std::ranges::count(points, 0.0, &Point::hours);
  for (const Point& point : std::span(points).first(count)) {
    initial += point.value / static_cast<double>(count);
  }
  if (initial == 0) points.clear();
  for (Point& point : points) point.value /= initial;
}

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

}  // namespace

std::vector<PseudoLife> PseudoLives(std::span<const DeviceReadings> devices, Path path,
                                    const Threshold& threshold) {
  RequireReachable(path, threshold);
  std::vector<PseudoLife> lives(devices.size());
  std::vector<std::vector<Point>> series(devices.size());
  int lean_upward = 0;
  for (std::size_t i = 0; i < devices.size(); ++i) {
    PseudoLife& life = lives[i];
    std::vector<Point>& points = series[i] = devices[i].points;
    std::ranges::sort(points, {}, &Point::hours);
    if (threshold.relative) DivideByInitial(points);
    if (points.empty()) {
      life.note = devices[i].points.empty()
                      ? "it has no good readings"
                      : "it has no reading at 0 h, or one of zero, to take a percentage of";
      continue;
    }
    if (StartsAtOne(path)) RequireStartNearOne(devices[i], points.front(), path);
    life.last_hours = points.back().hours;
    life.path.start = StartsAtOne(path) ? 1 : points.front().value;
    try {
      life.path = FitPath(path, points, threshold.level);
    } catch (const NoEstimate& reason) {
      life.note = reason.what();
    }
    lean_upward += life.path.start < threshold.level ? 1 : -1;
  }

  const bool fails_upward =
      threshold.upward.value_or(threshold.relative ? threshold.level > 1 : lean_upward > 0);
  for (std::size_t i = 0; i < devices.size(); ++i) {
    PseudoLife& life = lives[i];
    std::optional<double>& crossing = life.path.crossing_hours;
    if ((life.path.start < threshold.level) != fails_upward) crossing.reset();
    if (crossing) {
      life.basis = *crossing <= life.last_hours ? LifeBasis::kObserved : LifeBasis::kExtrapolated;
      life.record = LifeRecord::Failed(*crossing);
      CompareWithReadings(life, *crossing, series[i], threshold.level, fails_upward);
    } else {
      if (life.note.empty()) life.note = "its path does not lead to the threshold";
      JudgeByReadings(life, series[i], threshold.level, fails_upward);
    }
  }
  return lives;
}

}  // namespace agelab::analysis
