#include "storage/codec/chunk.h"

#include <memory>

#include "storage/codec/columns.h"
#include "storage/codec/frame.h"

namespace agelab::storage {
namespace {

constexpr std::uint64_t kChunkFormat = 1;

// Until the buffer is used again.
template <typename T>
std::string_view Coded(void (*put)(std::span<const T>, BitWriter&), const std::vector<T>& values,
                       char* buffer) {
  BitWriter out(buffer);
  put(values, out);
  return out.bytes();
}

template <typename T>
void Decode(void (*get)(BitReader&, std::span<T>), std::string_view part, std::size_t count,
            std::vector<T>& values) {
  BitReader in(part);
  values.resize(values.size() + count);
  get(in, std::span(values).last(count));
}

}  // namespace

void TrackRows::Reserve(std::size_t rows) {
  arrivals.reserve(rows);
  times.reserve(rows);
  hours.reserve(rows);
  for (std::vector<double>& column : columns) column.reserve(rows);
}

void TrackRows::Append(const TrackRows& from, std::size_t first, std::size_t count) {
  const auto append = [&](auto& to, const auto& all) {
    const auto part = std::span(all).subspan(first, count);
    to.insert(to.end(), part.begin(), part.end());
  };
  append(arrivals, from.arrivals);
  append(times, from.times);
  append(hours, from.hours);
  columns.resize(from.columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) append(columns[i], from.columns[i]);
}

std::string EncodeChunk(const TrackRows& rows) {
  const auto buffer = std::make_unique_for_overwrite<char[]>(BufferBytesFor(rows.size()));
  FrameWriter frame(64 + (rows.size() * 2 * (rows.columns.size() + 1)));
  frame.AddNumber(kChunkFormat);
  frame.AddNumber(rows.size());
  frame.AddNumber(rows.columns.size());
  frame.Add(Coded(PutRuns, rows.arrivals, buffer.get()));
  frame.Add(Coded(PutIntegers, rows.times, buffer.get()));
  const bool no_hours = std::ranges::all_of(rows.hours, [](double hours) {
    return std::bit_cast<std::uint64_t>(hours) == std::bit_cast<std::uint64_t>(kNoValue);
  });
  frame.Add(no_hours ? "" : Coded(PutReals, rows.hours, buffer.get()));
  for (const std::vector<double>& column : rows.columns)
    frame.Add(Coded(PutReals, column, buffer.get()));
  return std::move(frame).Finish();
}

void DecodeChunk(std::string_view bytes, TrackRows& rows, std::optional<PlotParts> only) {
  FrameReader frame(bytes);
  if (frame.NextNumber() != kChunkFormat) throw Damaged("its format is unknown");
  const std::uint64_t count = frame.NextNumber();
  const std::uint64_t columns = frame.NextNumber();
  if (count == 0 || count > kMaxChunkRows || columns > kMaxMonitorColumns ||
      (!rows.columns.empty() && rows.columns.size() != columns) ||
      (only && only->column >= columns)) {
    throw Damaged("it has not the shape of its track");
  }
  const std::string_view arrivals = frame.Next();
  const std::string_view times = frame.Next();
  const std::string_view hours = frame.Next();
  if (!only) Decode(GetRuns, arrivals, count, rows.arrivals);
  if (!only || only->by_time || only->other_axis) Decode(GetIntegers, times, count, rows.times);
  if (!only || !only->by_time || only->other_axis) {
    hours.empty() ? rows.hours.resize(rows.hours.size() + count, kNoValue)
                  : Decode(GetReals, hours, count, rows.hours);
  }
  rows.columns.resize(columns);
  for (std::size_t column = 0; column < columns; ++column) {
    const std::string_view part = frame.Next();
    if (!only || only->column == column) Decode(GetReals, part, count, rows.columns[column]);
  }
}

}  // namespace agelab::storage
