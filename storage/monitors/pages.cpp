#include "storage/monitors/pages.h"

#include <cmath>
#include <map>

#include "storage/monitors/tracks.h"

namespace agelab::storage {
namespace {

constexpr std::size_t kFirstWindow = 256;

// Gathers rows into one block for each set of quantities.
class PageFiller {
 public:
  PageFiller(Connection& database, const Selection& selection, const MonitorPage& page,
             MonitorCursor& cursor)
      : database_(database), selection_(selection), page_(page), cursor_(cursor) {}

  void Begin(const Track& track) {
    if (track.id != cursor_.track) {
      cursor_.track = track.id;
      cursor_.arrival = cursor_.after + 1;
      cursor_.rows = 0;
    }
    track_ = &track;
    to_skip_ = cursor_.rows;
    block_ = nullptr;
  }

  // These return false when the page is full. The cursor then stands at the next row.
  bool AddFolded() {
    return AddEach(
               Piece::kChunk,
               database_.Query(
                   "SELECT id FROM chunks c WHERE track_id = ?1 AND last_arrival >= ?2 "
                   "AND EXISTS (SELECT 1 FROM chunk_ranges WHERE track_id = ?1 AND chunk_id = c.id "
                   "AND (?4 IS NULL OR last_time >= ?4) AND (?5 IS NULL OR first_time <= ?5) "
                   "AND (?6 IS NULL OR max_hours >= ?6) AND (?7 IS NULL OR min_hours <= ?7)) "
                   "AND first_arrival <= ?3 ORDER BY last_arrival, id",
                   track_->id, cursor_.arrival, cursor_.through, selection_.first_time,
                   selection_.last_time, selection_.min_hours, selection_.max_hours)) &&
           AddEach(Piece::kFragment,
                   database_.Query("SELECT id FROM fragments WHERE short IN (0, 1) "
                                   "AND track_id = ? AND last_arrival >= ? "
                                   "AND first_arrival <= ? ORDER BY short, last_arrival",
                                   track_->id, cursor_.arrival, cursor_.through));
  }

  bool Add(const TrackRows& rows) {
    const auto first = std::ranges::lower_bound(rows.arrivals, cursor_.arrival);
    for (std::size_t row = first - rows.arrivals.begin(); row < rows.size(); ++row) {
      const std::int64_t arrival = rows.arrivals[row];
      if (arrival > cursor_.through) break;
      if (!selection_.HasTime(rows.times[row]) || !selection_.HasHours(rows.hours[row])) continue;
      if (arrival != cursor_.arrival) {
        cursor_.arrival = arrival;
        cursor_.rows = to_skip_ = 0;
      }
      if (to_skip_ > 0) {
        --to_skip_;
        continue;
      }
      if (rows_ >= page_.most_rows || bytes_ >= page_.most_bytes) return false;
      AddRow(rows, row);
    }
    return true;
  }

  std::vector<v1::MonitorBlock> Finish() && {
    std::vector<v1::MonitorBlock> blocks;
    for (auto& [shape, block] : blocks_) {
      if (std::ranges::all_of(block.stress_hours(), [](double h) { return std::isnan(h); })) {
        block.clear_stress_hours();
      }
      blocks.push_back(std::move(block));
    }
    return blocks;
  }

 private:
  bool AddEach(Piece kind, Rows ids) {
    while (ids.Next()) {
      TrackRows rows;
      ReadPiece(database_, kind, ids.Integer(), rows);
      if (!Add(rows)) return false;
    }
    return true;
  }

  void JoinBlock() {
    constexpr std::size_t kOverheadBytes = 16;
    Keys wanted;
    columns_.clear();
    for (std::size_t column = 0; column < track_->quantities.size(); ++column) {
      if (!selection_.Wants(track_->quantities[column])) continue;
      wanted.push_back(track_->quantities[column]);
      columns_.push_back(column);
    }
    const bool of_cell = track_->device.empty();
    const auto [entry, is_new] = blocks_.try_emplace({of_cell, wanted});
    block_ = &entry->second;
    for (const std::int64_t key : is_new ? wanted : Keys()) {
      const v1::Quantity& quantity = selection_.quantities.at(key);
      *block_->add_columns()->mutable_quantity() = quantity;
      bytes_ += kOverheadBytes + quantity.ByteSizeLong();
    }
    const std::string& name = of_cell ? track_->cell : track_->device;
    of_cell ? block_->add_cells(name) : block_->add_devices(name);
    bytes_ += kOverheadBytes + name.size();
  }

  void AddRow(const TrackRows& rows, std::size_t row) {
    if (block_ == nullptr) JoinBlock();
    block_->add_indexes(block_->devices_size() + block_->cells_size() - 1);
    block_->add_time_micros(rows.times[row]);
    block_->add_stress_hours(rows.hours[row]);
    for (int i = 0; const std::size_t column : columns_) {
      block_->mutable_columns(i++)->add_values(rows.columns.at(column)[row]);
    }
    if (page_.receive_times) {
      // The daemon's own readings need no receipt.
      block_->add_receive_time_micros(ReceiptOf(rows.arrivals[row]).value_or(rows.times[row]));
    }
    ++cursor_.rows;
    ++rows_;
    bytes_ += 3 + (8 * (columns_.size() + (page_.receive_times ? 3 : 2)));
  }

  std::optional<std::int64_t> ReceiptOf(std::int64_t arrival) {
    const auto [entry, is_new] = receipts_.try_emplace(arrival);
    if (is_new)
      entry->second = database_.Integer("SELECT time FROM arrivals WHERE id = ?", arrival);
    return entry->second;
  }

  Connection& database_;
  const Selection& selection_;
  const MonitorPage& page_;
  MonitorCursor& cursor_;
  std::map<std::pair<bool, Keys>, v1::MonitorBlock> blocks_;
  std::unordered_map<std::int64_t, std::optional<std::int64_t>> receipts_;
  std::size_t rows_ = 0;
  std::size_t bytes_ = 0;

  // Of the track that has been begun.
  const Track* track_ = nullptr;
  std::int64_t to_skip_ = 0;
  v1::MonitorBlock* block_ = nullptr;
  std::vector<std::size_t> columns_;
};

}  // namespace

std::int64_t LastArrival(Connection& database) {
  return database.Integer("SELECT last_arrival FROM tally").value_or(0);
}

std::vector<v1::MonitorBlock> ReadMonitors(Connection& database, const Selection& selection,
                                           const MonitorPage& page, MonitorCursor& cursor) {
  const std::int64_t last = LastArrival(database);
  if (!cursor.InPass()) cursor = {cursor.after, std::max(cursor.after, last)};
  // As a fleet's copy is, for a moment, when a standby that lagged has taken over.
  if (cursor.InPass() && cursor.through > last) {
    throw StorageError("the database has not caught up with this page token or cursor", true);
  }
  const bool any_folded = database.Integer("SELECT folded_arrival FROM tally") > cursor.after;
  const bool any_unfolded = database.Integer("SELECT max(arrival) FROM journal WHERE run_id = ?",
                                             selection.run) > cursor.after;
  PageFiller filler(database, selection, page, cursor);
  // A page may be full after a few of thousands of tracks, so they are taken in growing windows.
  bool ended = true;
  bool more_tracks = any_folded || any_unfolded;
  for (auto [first, window] = std::pair(cursor.track, kFirstWindow); ended && more_tracks;
       window *= 8) {
    const std::vector<Track> tracks = SelectTracks(database, selection, first, window);
    auto journal = ReadJournal(database, selection.run, tracks, cursor.after + 1, cursor.through);
    ended = std::ranges::all_of(tracks, [&](const Track& track) {
      filler.Begin(track);
      return (!any_folded || filler.AddFolded()) && filler.Add(journal[track.id]);
    });
    more_tracks = tracks.size() == window;
    if (more_tracks) first = tracks.back().id + 1;
  }
  if (ended) cursor = {cursor.through, cursor.through};
  return std::move(filler).Finish();
}

}  // namespace agelab::storage
