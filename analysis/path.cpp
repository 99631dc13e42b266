#include "analysis/path.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include <fmt/core.h>

#include "analysis/no_estimate.h"

namespace agelab::analysis {
namespace {

using Points = std::vector<Point>;

struct Line {
  double intercept = 0;
  double slope = 0;
};

// Least squares of value on hours.
Line FitLine(const Points& points) {
  const auto count = static_cast<double>(points.size());
  // Measured from the first value, equal values give a slope of exactly zero.
  const double origin = points.front().value;
  Point mean;
  for (const Point& point : points) {
    mean.hours += point.hours / count;
    mean.value += (point.value - origin) / count;
  }
  double xy = 0;
  double xx = 0;
  for (const Point& point : points) {
    xy += (point.hours - mean.hours) * (point.value - origin - mean.value);
    xx += (point.hours - mean.hours) * (point.hours - mean.hours);
  }
  return {origin + mean.value - (xy / xx * mean.hours), xy / xx};
}

// The points that the path is fitted to.
Points Usable(Path path, std::span<const Point> points) {
  const bool one_parameter = path == Path::kSqrtExponential || path == Path::kLinearOrigin;
  const std::size_t needed = one_parameter ? 1 : 2;
  Points usable;
  std::set<double> times;
  for (const Point& point : points) {
    if (point.hours <= 0 && path != Path::kLinear) continue;
    usable.push_back(point);
    if (times.size() < needed) times.insert(point.hours);
  }
  if (times.size() < needed) {
    throw NoEstimate(fmt::format("the path needs readings at {}{}",
                                 one_parameter ? "a time" : "two times",
                                 path == Path::kLinear ? "" : " after 0 h"));
  }
  return usable;
}

Points WithLogValues(Points points) {
  for (Point& point : points) {
    if (point.value <= 0) {
      throw NoEstimate(fmt::format("the path needs values above zero, but at {:g} h it is {:g}",
                                   point.hours, point.value));
    }
    point.value = std::log(point.value);
  }
  return points;
}

Points WithLogHours(Points points) {
  for (Point& point : points) point.hours = std::log(point.hours);
  return points;
}

// In value = exp(-exp(line)), the line against ln(hours). Its slope is beta.
double DecayError(const Points& points, const Line& line) {
  double sum = 0;
  for (const auto& [log_hours, value] : points) {
    sum += std::pow(value - std::exp(-std::exp(line.intercept + (line.slope * log_hours))), 2);
  }
  return sum;
}

Line GaussNewtonStep(const Points& points, const Line& line, bool free_slope) {
  double jj = 0;
  double jjx = 0;
  double jjxx = 0;
  double jr = 0;
  double jrx = 0;
  for (const auto& [x, value] : points) {
    const double exponent = std::exp(line.intercept + (line.slope * x));
    const double model = std::exp(-exponent);
    const double j = -exponent * model;
    jj += j * j;
    jjx += j * j * x;
    jjxx += j * j * x * x;
    jr += j * (value - model);
    jrx += j * (value - model) * x;
  }
  if (!free_slope) return {jr / jj, 0};
  const double determinant = (jj * jjxx) - (jjx * jjx);
  return {((jjxx * jr) - (jjx * jrx)) / determinant, ((jj * jrx) - (jjx * jr)) / determinant};
}

// Least squares of exp(-(t/tau)^beta), with beta free or one half.
Line FitDecay(const Points& readings, bool free_beta) {
  const Points points = WithLogHours(readings);
  Line line{.slope = 0.5};
  double lost = 0;
  double root_hours = 0;
  for (const Point& point : readings) {
    lost += std::sqrt(point.hours) * -std::log(std::max(point.value, 1e-3));
    root_hours += point.hours;
  }
  if (!(lost > 0)) throw NoEstimate("its readings do not fall");
  line.intercept = std::log(lost / root_hours);

  double last_size = HUGE_VAL;
  for (int iteration = 0; iteration < 1000; ++iteration) {
    const Line step = GaussNewtonStep(points, line, free_beta);
    const auto moved = [&](double part) {
      return Line{line.intercept + (part * step.intercept), line.slope + (part * step.slope)};
    };
    const double size = std::hypot(step.intercept, step.slope);
    if (!std::isfinite(size)) break;
    // Near the minimum the error no longer changes in any digit, so there the steps are trusted for
    // as long as they shrink.
    const bool near = size < 1e-5;
    if (near && size >= last_size) {
      if (line.slope > 0) return line;
      break;
    }
    const double error = DecayError(points, line);
    double part = 1;
    while (!near && part > 1e-12 && !(DecayError(points, moved(part)) < error)) part /= 2;
    line = moved(part);
    last_size = near ? size : HUGE_VAL;
  }
  throw NoEstimate("its readings do not follow this path");
}

PathFit FitUsable(Path path, const Points& points, double threshold) {
  switch (path) {
    case Path::kSqrtExponential:
    case Path::kStretchedExponential: {
      const bool stretched = path == Path::kStretchedExponential;
      const auto [intercept, beta] = FitDecay(points, stretched);
      PathFit fit{{{"tau", std::exp(-intercept / beta)}},
                  1,
                  std::exp((std::log(-std::log(threshold)) - intercept) / beta)};
      if (stretched) fit.parameters.emplace_back("beta", beta);
      return fit;
    }
    case Path::kExponential: {
      const auto [log_b, slope] = FitLine(WithLogValues(points));
      return {{{"B", std::exp(log_b)}, {"alpha", -slope}},
              std::exp(log_b),
              (std::log(threshold) - log_b) / slope};
    }
    case Path::kPower: {
      const auto [log_a, b] = FitLine(WithLogHours(WithLogValues(points)));
      return {{{"a", std::exp(log_a)}, {"b", b}},
              b > 0 ? 0 : std::numeric_limits<double>::infinity(),
              std::exp((std::log(threshold) - log_a) / b)};
    }
    case Path::kLinear: {
      const auto [a, b] = FitLine(points);
      return {{{"a", a}, {"b", b}}, a, (threshold - a) / b};
    }
    case Path::kLinearOrigin: {
      double xy = 0;
      double xx = 0;
      for (const Point& point : points) {
        xy += point.hours * point.value;
        xx += point.hours * point.hours;
      }
      return {{{"b", xy / xx}}, 0, threshold * xx / xy};
    }
  }
  return {};
}

}  // namespace

std::string_view FormulaOf(Path path) {
  switch (path) {
    case Path::kSqrtExponential:
      return "exp(-sqrt(t/tau))";
    case Path::kExponential:
      return "B*exp(-alpha*t)";
    case Path::kStretchedExponential:
      return "exp(-(t/tau)^beta)";
    case Path::kPower:
      return "a*t^b";
    case Path::kLinear:
      return "a + b*t";
    case Path::kLinearOrigin:
      return "b*t";
  }
  return {};
}

bool StartsAtOne(Path path) {
  return path == Path::kSqrtExponential || path == Path::kStretchedExponential;
}

PathFit FitPath(Path path, std::span<const Point> points, double threshold) {
  PathFit fit = FitUsable(path, Usable(path, points), threshold);
  for (const auto& [name, value] : fit.parameters) {
    if (!std::isfinite(value)) throw NoEstimate(fmt::format("its {} is out of all range", name));
  }
  const double crossing = fit.crossing_hours.value_or(0);
  if (!std::isfinite(crossing) || crossing <= 0) fit.crossing_hours.reset();
  return fit;
}

}  // namespace agelab::analysis
