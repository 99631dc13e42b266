#include "storage/monitors/fold.h"

#include <cmath>
#include <map>
#include <unordered_map>

#include "storage/codec/chunk.h"
#include "storage/monitors/journal_block.h"
#include "storage/monitors/tracks.h"

namespace agelab::storage {
namespace {

// The devices of a rack fill their tracks in step. So that they do not all fall due in one fold,
// the thresholds vary; but only between groups of neighbours, whose fragments then free whole
// pages.
constexpr std::int64_t kNeighbours = 128;
std::size_t RowsForAChunk(std::int64_t track) {
  return 3072 + ((track / kNeighbours * 1237) % 2048);
}
std::size_t FragmentsForAMerge(std::int64_t track) { return 7 + (track / kNeighbours % 5); }

struct Fragment {
  std::int64_t id;
  std::size_t rows;
};

// Short fragments are mostly overhead, and are merged once several have gathered.
std::size_t CountToMerge(std::int64_t track, std::span<const Fragment> fragments) {
  constexpr std::size_t kShortRows = 80;
  const auto is_long = [](const Fragment& fragment) { return fragment.rows >= kShortRows; };
  const std::size_t count =
      std::find_if(fragments.rbegin(), fragments.rend(), is_long) - fragments.rbegin();
  return count >= FragmentsForAMerge(track) ? count : 0;
}

void InsertRanges(Database& database, std::int64_t track, std::int64_t chunk,
                  const TrackRows& rows) {
  const auto [first_time, last_time] = std::ranges::minmax(rows.times);
  double min_hours = kNoValue;
  double max_hours = kNoValue;
  for (const double hours : rows.hours) {
    if (!(hours >= min_hours) && !std::isnan(hours)) min_hours = hours;
    if (!(hours <= max_hours) && !std::isnan(hours)) max_hours = hours;
  }
  const bool all_have_hours =
      std::ranges::none_of(rows.hours, [](double h) { return std::isnan(h); });
  for (std::size_t i = 0; const std::int64_t quantity : QuantitiesOfTrack(database, track)) {
    const std::vector<double>& values = rows.columns.at(i++);
    std::size_t low = 0;
    std::size_t high = 0;
    std::int64_t count = 0;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (!std::isfinite(values[row])) continue;
      if (count++ == 0) low = high = row;
      if (values[row] < values[low]) low = row;
      if (values[row] > values[high]) high = row;
    }
    // SQLite stores NaN as NULL.
    database.Execute(
        "INSERT INTO chunk_ranges VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", track,
        chunk, quantity, count, first_time, last_time, min_hours, max_hours, all_have_hours,
        values[low], rows.times[low], rows.hours[low], values[high], rows.times[high],
        rows.hours[high]);
  }
}

void InsertChunks(Database& database, std::int64_t track, const TrackRows& all) {
  const std::size_t chunks = (all.size() + kMaxChunkRows - 1) / kMaxChunkRows;
  for (std::size_t i = 0; i < chunks; ++i) {
    const std::size_t first = all.size() * i / chunks;
    TrackRows rows;
    rows.Append(all, first, (all.size() * (i + 1) / chunks) - first);
    database.Execute("INSERT INTO chunks VALUES (NULL, ?, ?, ?, ?, ?)", track,
                     std::int64_t{std::ssize(rows)}, rows.arrivals.front(), rows.arrivals.back(),
                     Blob{EncodeChunk(rows)});
    InsertRanges(database, track, database.last_row_id(), rows);
  }
}

void FoldTrack(Database& database, std::int64_t track, TrackRows rows) {
  std::vector<Fragment> fragments;
  std::size_t total = rows.size();
  for (Rows stored = database.Query(
           "SELECT id, row_count FROM fragments WHERE track_id = ? ORDER BY last_arrival", track);
       stored.Next();) {
    total +=
        fragments
            .emplace_back(Fragment{stored.Integer(), static_cast<std::size_t>(stored.Integer())})
            .rows;
  }
  const bool full = total >= RowsForAChunk(track);
  const std::size_t count = full ? fragments.size() : CountToMerge(track, fragments);
  if (count > 0) {
    TrackRows merged;
    for (const Fragment& fragment : std::span(fragments).last(count)) {
      ReadPiece(database, Piece::kFragment, fragment.id, merged);
      database.Execute("DELETE FROM fragments WHERE id = ?", fragment.id);
    }
    merged.Append(rows, 0, rows.size());
    rows = std::move(merged);
  }
  if (full) {
    InsertChunks(database, track, rows);
  } else {
    database.Execute("INSERT INTO fragments VALUES (NULL, ?, ?, ?, ?, ?)", track,
                     std::int64_t{std::ssize(rows)}, rows.arrivals.front(), rows.arrivals.back(),
                     Blob{EncodeChunk(rows)});
  }
}

}  // namespace

void Fold(Database& database) {
  std::unordered_map<std::int64_t, TrackRows> fresh;
  for (Rows blocks = database.Query("SELECT id, arrival, bytes FROM journal ORDER BY id");
       blocks.Next();) {
    ReadJournalBlock(blocks, [&](std::int64_t track) { return &fresh[track]; });
  }
  database.Execute("DELETE FROM journal");
  std::vector<std::int64_t> tracks;
  for (const auto& [track, rows] : fresh) {
    if (rows.size() > 0) tracks.push_back(track);
  }
  std::ranges::sort(tracks);
  for (const std::int64_t track : tracks) FoldTrack(database, track, std::move(fresh[track]));
  database.Execute(
      "UPDATE tally SET folded_arrival = last_arrival, journal_rows = 0, journal_bytes = 0, "
      "journal_blocks = 0");
}

}  // namespace agelab::storage
