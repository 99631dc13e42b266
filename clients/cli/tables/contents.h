#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <absl/time/time.h>

#include "agelab/v1/ingest_service.pb.h"
#include "agelab/v1/run.pb.h"
#include "clients/cli/tables/source.h"

namespace agelab::tables {

// What a file's rows are stored as.
enum class Kind : std::uint8_t { kReadings, kMonitors, kSweeps };

enum class Role : std::uint8_t { kValue, kTime, kStress, kLeftOut };

// A column of numbers, as a preview shows it.
struct Series {
  std::string name;
  std::string unit;
  std::vector<double> values;  // NaN for none. Overloads are as the file has them.
  Role role = Role::kValue;
  // What its values are stored as. With no device, each row names its own.
  std::string device;
  std::string quantity;
};

// A device, or for a chamber's monitor readings a cell.
struct Subject {
  std::string name;
  bool is_cell = false;
};

// A Reading at a fifth of the size.
struct Point {
  int subject = 0;
  int quantity = 0;
  int line = 0;
  v1::Quality quality = v1::QUALITY_GOOD;
  v1::Stage stage = v1::STAGE_AGING;
  bool repeat = false;
  double hours = 0;  // NaN if a monitor reading has none.
  double value = 0;  // NaN for none.
  absl::Time time = absl::InfinitePast();
};

// All that a file holds.
struct Contents {
  std::string format;
  Kind kind = Kind::kReadings;
  v1::Run run;  // Cells, devices, quantities, whether it is simulated, and a plan for its analysis.
  std::vector<Subject> subjects;
  std::vector<Point> points;  // Readings or monitor values.
  std::vector<v1::Sweep> sweeps;
  std::vector<Series> series;  // Only when it is read for a preview.
};

// Recognises the format from the bytes, and reads them.
Contents Read(std::string bytes, const Input& input);

v1::Reading ReadingOf(const Contents& contents, const Point& point);

// Hands over the measurements in messages of up to about 2 MB, each with the share of the whole
// that it completes.
void ForEachBatch(const Contents& contents, const std::function<void(v1::Measured&, double)>& take);

}  // namespace agelab::tables
