#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace agelab::analysis {

// The shape of one device's readings over time. All fits are least squares.
enum class Path : std::uint8_t {
  kSqrtExponential,       // exp(-sqrt(t/tau)), on the value, for t > 0
  kExponential,           // B exp(-alpha t), on ln(value), for t > 0
  kStretchedExponential,  // exp(-(t/tau)^beta), on the value, for t > 0
  kPower,                 // a t^b, on ln(value) against ln(t), for t > 0
  kLinear,                // a + b t, on the value, for all t
  kLinearOrigin,          // b t, on the value, for t > 0
};

struct Point {
  double hours = 0;
  double value = 0;
};

struct PathFit {
  std::vector<std::pair<std::string, double>> parameters;  // Finite, and named as above.
  double start = 0;                                        // The path at zero hours.
  std::optional<double> crossing_hours;                    // When it reaches the threshold.
};

std::string_view FormulaOf(Path path);

// Whether the path can only describe readings that are fractions of the initial one.
bool StartsAtOne(Path path);

// Throws NoEstimate when the points are too few, or cannot have this shape.
PathFit FitPath(Path path, std::span<const Point> points, double threshold);

}  // namespace agelab::analysis
