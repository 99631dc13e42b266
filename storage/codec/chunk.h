#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace agelab::storage {

inline constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();
inline constexpr std::size_t kMaxChunkRows = 8192;
inline constexpr std::size_t kMaxMonitorColumns = 64;

// Monitor readings of one device or cell, in the order of storing.
struct TrackRows {
  std::vector<std::int64_t> arrivals;
  std::vector<std::int64_t> times;
  std::vector<double> hours;
  std::vector<std::vector<double>> columns;

  [[nodiscard]] std::size_t size() const { return times.size(); }
  void Reserve(std::size_t rows);
  void Append(const TrackRows& from, std::size_t first, std::size_t count);
};

// From 1 to kMaxChunkRows rows.
std::string EncodeChunk(const TrackRows& rows);

// What a plot needs: one axis and one column. The rest stays empty.
struct PlotParts {
  bool by_time = false;
  std::size_t column = 0;
  bool other_axis = false;
};

// Adds the chunk's rows to `rows`. Throws Damaged.
void DecodeChunk(std::string_view bytes, TrackRows& rows, std::optional<PlotParts> only = {});

}  // namespace agelab::storage
