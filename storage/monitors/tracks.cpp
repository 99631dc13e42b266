#include "storage/monitors/tracks.h"

#include <algorithm>

#include <fmt/core.h>

#include "storage/codec/bits.h"
#include "storage/monitors/journal_block.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

DamagedPiece DamageIn(const char* what, std::int64_t id, const Damaged& damage) {
  return DamagedPiece{
      fmt::format("{} {} of the monitor readings is damaged: {}", what, id, damage.what())};
}

}  // namespace

std::vector<Track> SelectTracks(Connection& database, const Selection& selection,
                                std::int64_t first, std::size_t most) {
  static const auto kSelect = [](const char* where) {
    return fmt::format(
        "SELECT t.id, coalesce(d.serial, ''), c.name, t.quantities FROM tracks t "
        "LEFT JOIN devices d ON d.id = t.device_id "
        "CROSS JOIN cells c ON c.id = coalesce(d.cell_id, t.cell_id) WHERE {} AND t.id >= ?3 "
        "AND (?4 IS NULL OR c.id IN (SELECT value FROM json_each(?4))) ORDER BY t.id",
        where);
  };
  static const std::string kOfRun = kSelect("t.run_id = ?1");
  static const std::string kOfDevices = kSelect("t.device_id IN (SELECT value FROM json_each(?2))");
  Rows rows = database.Query((selection.devices ? kOfDevices : kOfRun).c_str(), selection.run,
                             ToJson(selection.devices), first, ToJson(selection.cells));
  std::vector<Track> tracks;
  while (tracks.size() < most && rows.Next()) {
    Track track{rows.Integer(), rows.Text(), rows.Text(), KeysIn(rows.Bytes())};
    if (std::ranges::any_of(track.quantities, [&](auto key) { return selection.Wants(key); })) {
      tracks.push_back(std::move(track));
    }
  }
  return tracks;
}

std::vector<std::int64_t> QuantitiesOfTrack(Connection& database, std::int64_t track) {
  Rows row = database.Query("SELECT quantities FROM tracks WHERE id = ?", track);
  return row.Next() ? KeysIn(row.Bytes()) : Keys();
}

void ReadPiece(Connection& database, Piece kind, std::int64_t id, TrackRows& rows,
               std::optional<PlotParts> only) {
  const bool chunk = kind == Piece::kChunk;
  Rows row = database.Query(
      chunk ? "SELECT bytes FROM chunks WHERE id = ?" : "SELECT bytes FROM fragments WHERE id = ?",
      id);
  try {
    if (!row.Next()) throw Damaged("it is missing");
    DecodeChunk(row.Bytes(), rows, only);
  } catch (const Damaged& damage) {
    throw DamageIn(chunk ? "chunk" : "fragment", id, damage);
  }
}

void ReadJournalBlock(Rows& block, const std::function<TrackRows*(std::int64_t track)>& rows_of) {
  const std::int64_t id = block.Integer();
  const std::int64_t arrival = block.Integer();
  try {
    DealOut(block.Bytes(), arrival, rows_of);
  } catch (const Damaged& damage) {
    throw DamageIn("journal block", id, damage);
  }
}

std::unordered_map<std::int64_t, TrackRows> ReadJournal(Connection& database, std::int64_t run,
                                                        const std::vector<Track>& tracks,
                                                        std::int64_t first_arrival,
                                                        std::int64_t last_arrival) {
  std::unordered_map<std::int64_t, TrackRows> rows;
  if (tracks.empty()) return rows;
  Rows blocks = database.Query(
      "SELECT id, arrival, bytes FROM journal WHERE run_id = ? AND arrival BETWEEN ? AND ? "
      "ORDER BY arrival, id",
      run, first_arrival, last_arrival);
  while (blocks.Next()) {
    ReadJournalBlock(blocks, [&](std::int64_t track) {
      const bool wanted = track >= tracks.front().id && track <= tracks.back().id &&
                          std::ranges::binary_search(tracks, track, {}, &Track::id);
      return wanted ? &rows[track] : nullptr;
    });
  }
  return rows;
}

}  // namespace agelab::storage
