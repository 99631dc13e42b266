#include "clients/cli/report/chart.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "clients/cli/format.h"

namespace agelab::report {
namespace {

constexpr double kPageWidth = 678;
constexpr double kLetterWidth = 6.2;

// Okabe and Ito's, without the yellow, which is lost on paper.
const char* ColourOf(const Pen& pen) {
  constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                   "#e69f00", "#56b4e9", "#666666"};
  return pen.series == Pen::kBlack ? "#000000" : kColours.at(pen.series % kColours.size());
}

std::string MarkerAt(Xy at, const Pen& pen) {
  constexpr std::array kOutlines = {"m-2.8 0a2.8 2.8 0 1 0 5.6 0a2.8 2.8 0 1 0-5.6 0z",
                                    "m-2.5-2.5h5v5h-5z", "m0-3.6 3.2 5.8h-6.4z",
                                    "m0-3.5 3.5 3.5-3.5 3.5-3.5-3.5z", "m0 3.6 3.2-5.8h-6.4z"};
  return fmt::format(R"(<path d="M{:.1f} {:.1f}{}" stroke="{}" fill="{}"/>)", at.x, at.y,
                     kOutlines.at(std::max(pen.series, 0) % kOutlines.size()), ColourOf(pen),
                     pen.hollow ? "#fff" : ColourOf(pen));
}

std::string PathThrough(const std::vector<Xy>& points) {
  std::string path;
  for (const auto& [x, y] : points)
    path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : ' ', x, y);
  return path;
}

std::string LinePath(const std::vector<Xy>& points, const Pen& pen) {
  return fmt::format(
      R"(<path d="{}" fill="none" stroke="{}" stroke-linejoin="round" {}{}/>)", PathThrough(points),
      ColourOf(pen),
      pen.faint ? R"(stroke-width=".7" stroke-opacity=".6")" : R"(stroke-width="1.3")",
      pen.dashed ? R"( stroke-dasharray="5 3")" : "");
}

// Of each run of points within one pixel's width, the lowest and the highest.
std::vector<Xy> Thinned(const std::vector<Xy>& points) {
  std::vector<Xy> kept;
  for (auto first = points.begin(); first != points.end();) {
    const auto end =
        std::find_if(first, points.end(), [&](Xy one) { return std::abs(one.x - first->x) >= 1; });
    const auto [low, high] = std::ranges::minmax_element(first, end, {}, &Xy::y);
    kept.push_back(*std::min(low, high));
    if (low != high) kept.push_back(*std::max(low, high));
    first = end;
  }
  return kept;
}

// Without those that would mostly cover the one before.
std::vector<Xy> Uncrowded(const std::vector<Xy>& points) {
  constexpr double kLeastPixels = 3.5;
  std::vector<Xy> kept;
  for (const auto& [x, y] : points) {
    if (kept.empty() || std::hypot(x - kept.back().x, y - kept.back().y) >= kLeastPixels) {
      kept.push_back({x, y});
    }
  }
  return kept;
}

std::string TextAt(Xy at, std::string_view text, std::string_view attributes) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" {}>{}</text>)", at.x, at.y, attributes,
                     Escaped(text));
}

// Cut between characters, to fit about so many pixels.
std::string Shortened(std::string text, double pixels) {
  const auto most = static_cast<std::size_t>(pixels / kLetterWidth);
  if (cli::WidthOf(text) <= most) return text;
  while (cli::WidthOf(text) > most) text.pop_back();
  while (cli::WidthOf(text) == most) text.pop_back();
  return text + "…";
}

constexpr std::string_view kCentred = R"(text-anchor="middle")";

}  // namespace

// The area within the axes.
struct Chart::Frame {
  double left;
  double top;
  double width;
  double height;
};

void Chart::Add(Kind kind, std::vector<Xy> points, Pen pen) {
  for (const auto& [x, y] : points) {
    if (kind == Kind::kBand) break;
    x_.Include(x);
    y_.Include(y);
  }
  if (!points.empty()) shapes_.push_back({kind, std::move(points), pen});
}

void Chart::Bar(double x, double low, double high, Pen pen) {
  shapes_.push_back({Kind::kLine, {{x, low}, {x, high}}, pen});
}

void Chart::Level(double y) {
  shapes_.push_back(
      {Kind::kLine, {{-HUGE_VAL, y}, {HUGE_VAL, y}}, {.series = Pen::kBlack, .dashed = true}});
}

void Chart::Key(std::string label, Pen pen, bool marker) {
  key_.push_back({std::move(label), pen, marker});
}

std::string Chart::DrawAxes(const Frame& frame) const {
  const auto [left, top, width, height] = frame;
  std::string grid;
  std::string labels;
  for (const auto& [value, label] : x_.Ticks(std::clamp(static_cast<int>(width / 55), 4, 9))) {
    const double x = left + (width * x_.Place(value));
    grid += fmt::format("M{:.1f} {}v{}", x, top, height);
    if (!label.empty()) labels += TextAt({x, top + height + 13}, label, kCentred);
  }
  for (const auto& [value, label] : y_.Ticks(static_cast<int>(height / 24))) {
    const double y = top + (height * (1 - y_.Place(value)));
    grid += fmt::format("M{} {:.1f}h{}", left, y, width);
    if (!label.empty()) labels += TextAt({left - 4, y + 3.5}, label, R"(text-anchor="end")");
  }
  return fmt::format(R"(<path d="{}" stroke="#e2e2e2" stroke-width=".7"/>)", grid) + labels +
         fmt::format(R"(<path d="M{0} {1}h{2}v{3}h-{2}z" fill="none" stroke="#777"/>)", left, top,
                     width, height) +
         TextAt({left, top - 6}, Shortened(title_, width), R"(font-weight="bold")") +
         TextAt({left + (width / 2), top + height + 27}, x_.Title(), kCentred) +
         TextAt({-top - (height / 2), 11}, y_.Title(),
                R"svg(text-anchor="middle" transform="rotate(-90)")svg");
}

std::string Chart::DrawShapes(const Frame& frame) const {
  constexpr double kFarOutside = 100;
  std::array<std::string, 3> layers;
  for (const auto& [kind, points, pen] : shapes_) {
    std::vector<Xy> placed;
    for (const auto& [x, y] : points) {
      const Xy at{frame.width * std::clamp(x_.Place(x), -kFarOutside, kFarOutside),
                  frame.height * (1 - std::clamp(y_.Place(y), -kFarOutside, kFarOutside))};
      if (!std::isnan(at.x + at.y)) placed.push_back(at);
    }
    std::string& layer = layers.at(static_cast<std::size_t>(kind));
    if (kind == Kind::kBand) {
      layer += fmt::format(R"(<path d="{}z" fill="{}" fill-opacity=".13"/>)", PathThrough(placed),
                           ColourOf(pen));
    } else if (kind == Kind::kLine && placed.size() > 1) {
      layer += LinePath(pen.faint ? Thinned(placed) : placed, pen);
    } else {
      // A crowd of hollow markers would look filled.
      for (const Xy& at : Uncrowded(placed)) layer += MarkerAt(at, pen);
    }
  }
  // An inner picture clips what it holds.
  return fmt::format(R"(<svg x="{}" y="{}" width="{}" height="{}">{}{}{}</svg>)", frame.left,
                     frame.top, frame.width, frame.height, layers[0], layers[1], layers[2]);
}

std::string Chart::DrawKey(const Frame& frame, double& bottom) const {
  constexpr double kRowHeight = 14;
  constexpr double kSampleWidth = 22;
  std::string key;
  double x = HUGE_VAL;
  for (const auto& [whole_label, pen, marker] : key_) {
    const std::string label = Shortened(whole_label, frame.width - kSampleWidth);
    const double width = kSampleWidth + (kLetterWidth * static_cast<double>(cli::WidthOf(label)));
    if (x + width > frame.left + frame.width) {
      x = frame.left;
      bottom += kRowHeight;
    }
    const double y = bottom - (kRowHeight / 2);
    key += marker ? MarkerAt({x + 12, y}, pen) : LinePath({{x, y}, {x + 18, y}}, pen);
    key += TextAt({x + kSampleWidth, y + 3.5}, label, "");
    x += width + 8;
  }
  return key;
}

Markup Chart::Draw(Width width) const {
  constexpr std::array kHeights = {290.0, 190.0, 125.0};
  const auto across = static_cast<int>(width);
  const double whole = kPageWidth / across;
  const double left = width == Width::kThird ? 54 : 64;
  const Frame frame{left, 20, whole - left - 14, kHeights.at(across - 1)};
  double bottom = frame.top + frame.height + 34;
  const std::string key = DrawKey(frame, bottom);
  return {fmt::format(
      R"(<svg width="{0}" height="{1}" viewBox="0 0 {0} {1}" role="img" aria-label="{2}">{3}{4}{5}</svg>)",
      whole, bottom + 4, Escaped(fmt::format("{}: {} against {}", title_, y_.Title(), x_.Title())),
      DrawAxes(frame), DrawShapes(frame), key)};
}

}  // namespace agelab::report
