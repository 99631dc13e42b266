#include "tests/fuzz/codec.h"

#include "storage/codec/bits.h"
#include "storage/codec/chunk.h"
#include "storage/codec/frame.h"

namespace agelab::fuzz {
namespace {

using storage::TrackRows;

template <typename T>
bool SameBits(const std::vector<T>& a, const std::vector<T>& b) {
  return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size() * sizeof(T)) == 0;
}

void RequireRoundTrip(const TrackRows& rows) {
  TrackRows back;
  storage::DecodeChunk(storage::EncodeChunk(rows), back);
  if (!SameBits(back.arrivals, rows.arrivals) || !SameBits(back.times, rows.times) ||
      !SameBits(back.hours, rows.hours) ||
      !std::ranges::equal(back.columns, rows.columns, SameBits<double>)) {
    throw std::logic_error("a chunk does not give back what was put in");
  }
}

TrackRows AsNumbers(std::string_view input) {
  TrackRows rows;
  rows.times.resize(std::min(input.size() / 8, storage::kMaxChunkRows));
  std::memcpy(rows.times.data(), input.data(), 8 * rows.size());
  rows.arrivals = rows.times;
  rows.columns.resize(1);
  for (const std::int64_t bits : rows.times) {
    rows.hours.push_back(std::bit_cast<double>(bits));
    rows.columns[0].push_back(static_cast<double>(bits >> 32) / 1e5);
  }
  return rows;
}

bool TakeAsChunk(std::string_view input) {
  if (input.size() >= 8) RequireRoundTrip(AsNumbers(input));
  const std::uint64_t digest = storage::DigestOf(input);
  TrackRows rows;
  try {
    storage::DecodeChunk(std::string(input).append(reinterpret_cast<const char*>(&digest), 8),
                         rows);
  } catch (const storage::Damaged&) {
    return false;
  }
  RequireRoundTrip(rows);
  return true;
}

std::vector<std::string> SomeChunks() {
  std::vector<std::string> chunks;
  TrackRows rows{.columns = {{}, {}}};
  for (std::int64_t row = 0; row < 300; ++row) {
    rows.arrivals.push_back(row / 10);
    rows.times.push_back((60'000'000 * row) + (row * row % 7));
    rows.hours.push_back(static_cast<double>(row) / 60);
    rows.columns[0].push_back(
        row % 50 == 3 ? storage::kNoValue : static_cast<double>(145'000 + (row * 37 % 101)) / 1e5);
    rows.columns[1].push_back(row == 7 ? 9.9e37 : 0.02);
    if (row != 0 && row != 20 && row != 299) continue;
    chunks.push_back(storage::EncodeChunk(rows));
    chunks.back().resize(chunks.back().size() - 8);
  }
  return chunks;
}

}  // namespace

Target ChunkTarget() { return {TakeAsChunk, SomeChunks}; }

}  // namespace agelab::fuzz
