#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clients/cli/report/axis.h"
#include "clients/cli/report/html.h"

namespace agelab::report {

struct Xy {
  double x = 0;
  double y = 0;
};

// Each series has a colour that colour-blind readers can tell from the others, and a marker of its
// own for those who print in grey.
struct Pen {
  static constexpr int kBlack = -1;

  int series = 0;
  bool faint = false;
  bool dashed = false;
  bool hollow = false;
};

// How much of the page's width a chart takes.
enum class Width : std::uint8_t { kWhole = 1, kHalf = 2, kThird = 3 };

// The axes grow to hold lines and markers, but not bands, bars and levels.
class Chart {
 public:
  Chart(std::string title, Axis x, Axis y)
      : title_(std::move(title)), x_(std::move(x)), y_(std::move(y)) {}

  void Line(std::vector<Xy> points, Pen pen) { Add(Kind::kLine, std::move(points), pen); }
  void Markers(std::vector<Xy> points, Pen pen) { Add(Kind::kMarkers, std::move(points), pen); }
  // The outline may reach to infinity.
  void Band(std::vector<Xy> outline, Pen pen) { Add(Kind::kBand, std::move(outline), pen); }
  void Bar(double x, double low, double high, Pen pen);
  // A dashed line right across.
  void Level(double y);
  void Key(std::string label, Pen pen, bool marker);

  [[nodiscard]] Markup Draw(Width width) const;

 private:
  enum class Kind : std::uint8_t { kBand, kLine, kMarkers };
  struct Shape {
    Kind kind;
    std::vector<Xy> points;
    Pen pen;
  };
  struct Entry {
    std::string label;
    Pen pen;
    bool marker;
  };
  struct Frame;

  void Add(Kind kind, std::vector<Xy> points, Pen pen);
  [[nodiscard]] std::string DrawAxes(const Frame& frame) const;
  [[nodiscard]] std::string DrawShapes(const Frame& frame) const;
  // Moves `bottom` down by what it takes.
  [[nodiscard]] std::string DrawKey(const Frame& frame, double& bottom) const;

  std::string title_;
  Axis x_;
  Axis y_;
  std::vector<Shape> shapes_;
  std::vector<Entry> key_;
};

}  // namespace agelab::report
