#include "analysis/readings.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "analysis/no_estimate.h"
#include "analysis/numerics.h"

namespace agelab::analysis {
namespace {

void RequireReachable(Path path, const Threshold& threshold) {
  const double level = threshold.level;
  const bool relative = threshold.reference != Reference::kNothing;
  if (!std::isfinite(level)) throw NoEstimate("the threshold is not a number");
  if (relative && level == 1) throw NoEstimate("every device starts at the threshold");
  if (relative && StartsAtZero(path)) {
    throw NoEstimate(fmt::format(
        "the path {} starts at zero, so its threshold cannot be a percentage", FormulaOf({path})));
  }
  const bool logarithmic = path == Path::kExponential || path == Path::kPower;
  if ((StartsAtOne(path) && !(level > 0 && level < 1)) || (logarithmic && level <= 0) ||
      (StartsAtZero(path) && level == 0)) {
    throw NoEstimate(fmt::format("the path {} never passes through {:g}{}", FormulaOf({path}),
                                 level,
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
                    FormulaOf({path}), device.device, first.value));
  }
}

// Zero when there is none.
double ReferenceValue(const std::vector<Point>& points, Reference reference) {
  if (reference == Reference::kNothing) return 1;
  if (reference == Reference::kPeak) return std::ranges::max(points, {}, &Point::value).value;
  double initial = 0;
  const auto count = std::ranges::count(points, 0.0, &Point::hours);
  for (const Point& point : std::span(points).first(count)) {
    initial += point.value / static_cast<double>(count);
  }
  return initial;
}

PreparedReadings Normalised(const DeviceReadings& device, Reference reference) {
  if (device.points.empty()) return {.note = "it has no good readings"};
  PreparedReadings prepared{device.points};
  std::ranges::sort(prepared.points, {}, &Point::hours);
  const double divisor = ReferenceValue(prepared.points, reference);
  if (reference != Reference::kNothing) prepared.reference = divisor;
  for (Point& point : prepared.points) {
    point.value /= divisor;
    if (std::isfinite(point.value)) continue;
    return {.note = "it has no reading at 0 h, or one of zero, to take a percentage of"};
  }
  return prepared;
}

double Interpolated(const std::vector<Point>& points, double time) {
  const auto after = std::ranges::lower_bound(points, time, {}, &Point::hours);
  if (after == points.begin()) return after->value;
  const Point& before = *std::prev(after);
  if (after == points.end()) return before.value;
  return std::lerp(before.value, after->value,
                   (time - before.hours) / (after->hours - before.hours));
}

}  // namespace

std::vector<PreparedReadings> Prepare(std::span<const DeviceReadings> devices,
                                      const PathSettings& settings) {
  RequireReachable(settings.path, settings.threshold);
  std::vector<PreparedReadings> all;
  std::vector<double> starts;
  for (const DeviceReadings& device : devices) {
    const auto& points = all.emplace_back(Normalised(device, settings.threshold.reference)).points;
    if (points.empty()) continue;
    starts.push_back(points.front().value);
    if (StartsAtOne(settings.path) && settings.threshold.reference == Reference::kNothing) {
      RequireStartNearOne(device, points.front(), settings.path);
    }
  }
  const double better = FailsUpward(settings.threshold, starts) ? -1 : 1;
  for (PreparedReadings& one : all) {
    auto first = std::ranges::lower_bound(one.points, settings.skip_hours, {}, &Point::hours);
    if (settings.FromPeak()) {
      first = std::ranges::max_element(first, one.points.end(), {},
                                       [&](const Point& point) { return better * point.value; });
    }
    one.first_phase = first - one.points.begin();
  }
  return all;
}

bool FailsUpward(const Threshold& threshold, std::span<const double> starts) {
  if (threshold.reference != Reference::kNothing) return threshold.level > 1;
  const auto below = std::ranges::count_if(starts, [&](double v) { return v < threshold.level; });
  return threshold.upward.value_or(2 * below > std::ssize(starts));
}

BenchDrift::BenchDrift(std::vector<std::vector<Point>> controls) : controls_(std::move(controls)) {
  std::erase_if(controls_, [](const std::vector<Point>& points) { return points.size() < 2; });
  if (controls_.empty()) throw NoEstimate("no control device has two good readings to correct by");
  for (std::vector<Point>& points : controls_) {
    std::ranges::sort(points, {}, &Point::hours);
    additive_ |= std::ranges::any_of(
        points, [&](const Point& point) { return point.value * points.front().value <= 0; });
  }
}

double BenchDrift::Corrected(double value, double time) const {
  std::vector<double> drifts;
  for (const std::vector<Point>& points : controls_) {
    const double now = Interpolated(points, time);
    drifts.push_back(additive_ ? now - points.front().value : now / points.front().value);
  }
  return additive_ ? value - Median(drifts) : value / Median(drifts);
}

}  // namespace agelab::analysis
