#include "storage/reducer.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "proto/files/problems.h"

namespace agelab::storage {

Reducer::Reducer(double first_x, double last_x, std::size_t most_points)
    : first_x_(first_x),
      slices_((most_points / 2) - 1, {{0, HUGE_VAL}, {0, -HUGE_VAL}}),
      width_((last_x - first_x) / static_cast<double>(slices_.size())),
      slices_per_x_(std::isnormal(width_) ? 1 / width_ : 0) {}

std::size_t Reducer::SliceOf(double x) const {
  return std::min(static_cast<std::size_t>((x - first_x_) * slices_per_x_), slices_.size() - 1);
}

void Reducer::Add(std::span<const PlotPoint> points) {
  // Neighbours mostly share a slice, and so are compared in registers.
  for (auto point = points.begin(); point != points.end();) {
    const std::size_t index = SliceOf(point->x);
    const double end_x = first_x_ + (width_ * static_cast<double>(index + 1));
    auto [low, high] = slices_[index];
    if (point->x < first_.x) first_ = *point;
    do {
      if (point->y < low.y) [[unlikely]]
        low = *point;
      if (point->y > high.y) [[unlikely]]
        high = *point;
      ++point;
    } while (point != points.end() && point->x < end_x && point->x >= point[-1].x);
    if (point[-1].x >= last_.x) last_ = point[-1];
    slices_[index] = {low, high};
  }
}

template <typename X>
void Reducer::AddInOrder(std::span<const X> xs, std::span<const double> ys) {
  const auto at = [&](std::size_t row) { return PlotPoint{static_cast<double>(xs[row]), ys[row]}; };
  for (std::size_t first = 0; first < xs.size();) {
    const std::size_t slice = SliceOf(at(first).x);
    const std::size_t end =
        std::ranges::partition_point(
            xs.subspan(first), [&](X x) { return SliceOf(static_cast<double>(x)) == slice; }) -
        xs.subspan(first).begin() + first;
    std::size_t low = first;
    std::size_t high = first;
    double least = ys[first];
    double most = ys[first];
    for (std::size_t row = first + 1; row < end; ++row) {
      if (ys[row] < least) [[unlikely]]
        least = ys[low = row];
      if (ys[row] > most) [[unlikely]]
        most = ys[high = row];
    }
    Add(std::array{at(first), at(std::min(low, high)), at(std::max(low, high)), at(end - 1)});
    first = end;
  }
}
template void Reducer::AddInOrder(std::span<const std::int64_t>, std::span<const double>);
template void Reducer::AddInOrder(std::span<const double>, std::span<const double>);

std::vector<PlotPoint> Reducer::Points() const {
  if (first_.x > last_.x) return {};
  std::vector<PlotPoint> points = {first_};
  for (const auto& [low, high] : slices_) {
    if (low.y <= high.y) points.insert(points.end(), {std::min(low, high), std::max(low, high)});
  }
  points.push_back(last_);
  points.erase(std::ranges::unique(points).begin(), points.end());
  return points;
}

std::vector<PlotPoint> Reduced(std::vector<PlotPoint> points, std::size_t most_points) {
  if (points.size() <= most_points) {
    std::sort(points.begin(), points.end());
    return points;
  }
  const auto [first, last] = std::ranges::minmax(points, {}, &PlotPoint::x);
  Reducer reducer(first.x, last.x, most_points);
  reducer.Add(points);
  return reducer.Points();
}

void SetPoints(v1::Series& series, std::span<const PlotPoint> points, bool by_time) {
  for (const auto& [x, y] : points) {
    by_time ? series.add_time_micros(static_cast<std::int64_t>(x)) : series.add_stress_hours(x);
    series.add_values(y);
  }
}

std::size_t PointsForEach(const v1::GetSeriesRequest& request, std::size_t series) {
  constexpr int kUsual = 1000;
  constexpr int kMost = 100'000;
  constexpr std::size_t kMostInAll = 150'000;
  constexpr std::size_t kMostSeries = 20'000;
  const int points = request.points() == 0 ? kUsual : request.points();
  if (points < 4 || points > kMost) {
    throw files::Refusal(fmt::format("points: {} is outside the range of 4 to {}", points, kMost));
  }
  if (series > kMostSeries) {
    throw files::Refusal(
        fmt::format("that is {} series, and the limit is {}; ask for fewer quantities or cells",
                    series, kMostSeries));
  }
  return std::min<std::size_t>(points, kMostInAll / std::max<std::size_t>(series, 1));
}

}  // namespace agelab::storage
