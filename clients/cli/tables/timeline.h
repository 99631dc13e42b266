#pragma once

#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "clients/cli/tables/contents.h"
#include "clients/cli/tables/stamps.h"

namespace agelab::tables {

// When, and of what, the rows of some columns were measured. A list that does not apply is empty.
struct Axis {
  std::vector<int> lines;
  std::vector<double> hours;
  std::vector<absl::Time> stamps;
  std::vector<int> subjects;

  // Works out the hours or stamps that the file lacks, as the options say. No row's depend on rows
  // that are later in time, so they stay the same when the file grows.
  void Complete(Source& source, Kind kind);
  // With no quantity and no value yet.
  [[nodiscard]] Point PointAt(std::size_t row) const;
};

// Seconds from the earliest.
std::vector<double> SecondsOf(const std::vector<absl::Time>& stamps);

// Takes and reads the columns of a sheet that give times.
class Timeline {
 public:
  struct Style {
    std::function<bool(const files::Column&)> is_time;  // By default, TimeNames.
    DateEvidence evidence;
  };

  Timeline(Sheet& sheet, const Style& style);
  explicit Timeline(Sheet& sheet) : Timeline(sheet, Style()) {}

  [[nodiscard]] bool empty() const { return elapsed_.empty() && stamps_.empty(); }
  // A column goes by the nearest times on its left, or else the first. Equal keys mean equal axes.
  [[nodiscard]] std::pair<int, int> KeyFor(int column) const;
  [[nodiscard]] Axis AxisFor(int column) const;
  // By column, when previewing.
  std::map<int, Series>& series() { return series_; }

 private:
  void ReadElapsed(int column, std::string unit);
  void ReadClock(int column);
  void ReadCounted(int column, absl::CivilDay epoch, absl::Duration step);
  void ReadUnitless(int column);
  void Show(int column, const std::string& unit, std::vector<double> values);

  Sheet& sheet_;
  std::map<int, std::vector<double>> elapsed_;  // In hours.
  std::map<int, std::vector<absl::Time>> stamps_;
  std::map<int, Series> series_;
};

// For a file with no times: refuses, unless the options give the hours or they do not matter.
void RequireHours(const Sheet& sheet, Kind kind);

}  // namespace agelab::tables
