#include "storage/monitors/fold.h"

#include <cmath>
#include <map>
#include <unordered_map>

#include "storage/codec/chunk.h"
#include "storage/monitors/journal_block.h"
#include "storage/monitors/tracks.h"

namespace agelab::storage {
namespace {

// A fragment that is short is mostly overhead, and waits for others to be merged with. Short ones
// are always the last of their track.
constexpr std::size_t kShortRows = 80;
constexpr std::size_t kChunkRows = 4096;

// The devices of a rack fill their tracks in step. So that they do not all fall due in one fold,
// the thresholds vary; but only between groups of neighbours, whose fragments then free whole
// pages.
constexpr std::int64_t kNeighbours = 128;
std::size_t FragmentsForAMerge(std::int64_t track) { return 7 + (track / kNeighbours % 5); }
std::size_t RowsOfFirstChunk(std::int64_t track) {
  return kChunkRows - ((track / kNeighbours * 2531) % kChunkRows);
}

struct Fragments {
  Keys ids;
  std::size_t rows = 0;
};

Fragments FragmentsOf(Database& database, std::int64_t track, bool short_ones) {
  Fragments fragments;
  for (Rows stored =
           database.Query("SELECT id, row_count FROM fragments WHERE short = ? AND track_id = ? "
                          "ORDER BY last_arrival",
                          short_ones, track);
       stored.Next();) {
    fragments.ids.push_back(stored.Integer());
    fragments.rows += stored.Integer();
  }
  return fragments;
}

// One bad sector must not stop every run and station. Checksums are tested before any row is taken.
void SetAside(Database& database, std::int64_t run, const DamagedPiece& damage,
              const char* keep_sql, std::int64_t id) {
  database.Execute(keep_sql, damage.what(), id);
  database.Execute(
      "INSERT INTO events VALUES (NULL, ?, unixepoch() * 1000000, 'unverified', '', '', ?)", run,
      std::string(damage.what()) + ". It is set aside; check the disk");
}

// Takes the fragments out of the database, and puts their rows in front.
void Absorb(Database& database, const Fragments& fragments, TrackRows& rows) {
  if (fragments.ids.empty()) return;
  TrackRows merged{.columns = std::vector<std::vector<double>>(rows.columns.size())};
  merged.Reserve(fragments.rows + rows.size());
  for (const std::int64_t id : fragments.ids) {
    try {
      ReadPiece(database, Piece::kFragment, id, merged);
    } catch (const DamagedPiece& damage) {
      const auto run = database.Integer(
          "SELECT run_id FROM fragments f JOIN tracks t ON t.id = track_id WHERE f.id = ?", id);
      SetAside(database, run.value_or(0), damage,
               "INSERT INTO damaged SELECT NULL, ?, bytes FROM fragments WHERE id = ?", id);
    }
    database.Execute("DELETE FROM fragments WHERE id = ?", id);
  }
  merged.Append(rows, 0, rows.size());
  rows = std::move(merged);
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

void InsertChunk(Database& database, std::int64_t track, const TrackRows& rows) {
  database.Execute("INSERT INTO chunks VALUES (NULL, ?, ?, ?, ?, ?)", track, rows.size(),
                   rows.arrivals.front(), rows.arrivals.back(), Blob{EncodeChunk(rows)});
  InsertRanges(database, track, database.last_row_id(), rows);
}

void InsertChunks(Database& database, std::int64_t track, const TrackRows& all) {
  if (all.size() <= kMaxChunkRows) {
    InsertChunk(database, track, all);
    return;
  }
  const std::size_t chunks = (all.size() + kMaxChunkRows - 1) / kMaxChunkRows;
  for (std::size_t i = 0; i < chunks; ++i) {
    const std::size_t first = all.size() * i / chunks;
    TrackRows rows;
    rows.Append(all, first, (all.size() * (i + 1) / chunks) - first);
    InsertChunk(database, track, rows);
  }
}

bool MakeAChunk(Database& database, std::int64_t track, std::size_t rows) {
  return rows >= kChunkRows ||
         (rows >= RowsOfFirstChunk(track) &&
          !database.Integer("SELECT 1 FROM chunks WHERE track_id = ?", track));
}

void FoldTrack(Database& database, std::int64_t track, TrackRows rows) {
  const Fragments short_ones = FragmentsOf(database, track, true);
  if (rows.size() >= kShortRows || short_ones.ids.size() >= FragmentsForAMerge(track)) {
    Absorb(database, short_ones, rows);
  }
  const bool is_short = rows.size() < kShortRows;
  if (!is_short) {
    const Fragments long_ones = FragmentsOf(database, track, false);
    if (MakeAChunk(database, track, long_ones.rows + rows.size())) {
      Absorb(database, long_ones, rows);
      InsertChunks(database, track, rows);
      return;
    }
  }
  database.Execute("INSERT INTO fragments VALUES (NULL, ?, ?, ?, ?, ?, ?)", is_short, track,
                   std::int64_t{std::ssize(rows)}, rows.arrivals.front(), rows.arrivals.back(),
                   Blob{EncodeChunk(rows)});
}

}  // namespace

void Fold(Database& database) {
  const std::int64_t usual_rows =
      database
          .Integer(
              "SELECT 1 + journal_rows / (SELECT count(*) FROM tracks "
              "WHERE run_id IN (SELECT run_id FROM journal)) FROM tally")
          .value_or(0);
  std::unordered_map<std::int64_t, TrackRows> fresh;
  const auto rows_of = [&](std::int64_t track) {
    const auto [entry, is_new] = fresh.try_emplace(track);
    if (is_new) entry->second.times.reserve(usual_rows);
    return &entry->second;
  };
  for (Rows blocks =
           database.Query("SELECT id, arrival, bytes, run_id, id FROM journal ORDER BY id");
       blocks.Next();) {
    try {
      ReadJournalBlock(blocks, rows_of);
    } catch (const DamagedPiece& damage) {
      const std::int64_t run = blocks.Integer();
      SetAside(database, run, damage,
               "INSERT INTO damaged SELECT NULL, ?, bytes FROM journal WHERE id = ?",
               blocks.Integer());
    }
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
