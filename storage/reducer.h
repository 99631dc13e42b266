#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "agelab/v1/reading_service.pb.h"

namespace agelab::storage {

// `x` is stress hours, or microseconds, which a double holds exactly until the year 2255.
struct PlotPoint {
  double x = 0;
  double y = 0;

  auto operator<=>(const PlotPoint&) const = default;
};

// Keeps the lowest and the highest point of each of equal slices of a range, and the first and the
// last of all.
class Reducer {
 public:
  Reducer(double first_x, double last_x, std::size_t most_points);

  [[nodiscard]] double slice_width() const { return width_; }
  // In any order, and within the range.
  void Add(std::span<const PlotPoint> points);
  // The same, but quicker, for columns in which x never falls.
  template <typename X>
  void AddInOrder(std::span<const X> xs, std::span<const double> ys);
  [[nodiscard]] std::vector<PlotPoint> Points() const;

 private:
  [[nodiscard]] std::size_t SliceOf(double x) const;

  struct Slice {
    PlotPoint low;
    PlotPoint high;
  };

  double first_x_;
  std::vector<Slice> slices_;
  double width_;
  double slices_per_x_;
  PlotPoint first_{HUGE_VAL};
  PlotPoint last_{-HUGE_VAL};
};

// All of them, if they are few enough.
std::vector<PlotPoint> Reduced(std::vector<PlotPoint> points, std::size_t most_points);

void SetPoints(v1::Series& series, std::span<const PlotPoint> points, bool by_time);

// How many points each of so many series may have. Throws files::Refusal.
std::size_t PointsForEach(const v1::GetSeriesRequest& request, std::size_t series);

}  // namespace agelab::storage
