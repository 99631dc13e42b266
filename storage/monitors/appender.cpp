#include "storage/monitors/appender.h"

#include <algorithm>
#include <map>
#include <numeric>

#include <fmt/core.h>

#include "proto/files/problems.h"
#include "proto/files/text.h"
#include "storage/monitors/fold.h"
#include "storage/monitors/journal_block.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

constexpr std::size_t kMostRemembered = 100'000;
constexpr int kMaxTracksOfOne = 100;

}  // namespace

void MonitorAppender::Forget() {
  places_.clear();
  remembered_ = 0;
}

std::int64_t MonitorAppender::NextArrival() {
  if (database_.Integer("SELECT 1 FROM tally WHERE journal_rows >= ? OR journal_bytes >= ? "
                        "OR journal_blocks >= ?",
                        kJournalRows, kJournalBytes, kJournalBlocks)) {
    Fold(database_);
  }
  database_.Execute("UPDATE tally SET last_arrival = last_arrival + 1");
  return database_.Integer("SELECT last_arrival FROM tally").value_or(0);
}

MonitorAppender::Place MonitorAppender::FindPlace(
    std::int64_t run, const std::string& quantities, const std::string& name, bool of_cell,
    Sender sender, const std::function<std::int64_t(const std::string&)>& add_device) {
  std::optional<std::int64_t> device;
  std::optional<std::int64_t> cell;
  if (of_cell) {
    cell = FindCell(database_, run, name);
    if (!cell) throw files::Refusal("the run has no cell " + files::Quoted(name));
  } else {
    device = FindDevice(database_, run, name);
    if (!device) device = add_device(name);
  }
  auto track = database_.Integer(
      "SELECT id FROM tracks WHERE device_id IS ? AND cell_id IS ? AND quantities = ?", device,
      cell, quantities);
  if (!track) {
    if (sender != Sender::kRack &&
        database_.Integer("SELECT count(*) FROM tracks WHERE device_id IS ? AND cell_id IS ?",
                          device, cell) >= kMaxTracksOfOne) {
      throw files::Refusal(fmt::format(
          "{} has had over {} different sets of monitor quantities; send the same ones each time, "
          "with NaN for those not read",
          files::Quoted(name), kMaxTracksOfOne));
    }
    database_.Execute("INSERT INTO tracks VALUES (NULL, ?, ?, ?, ?)", run, device, cell,
                      quantities);
    track = database_.last_row_id();
  }
  if (device) cell = database_.Integer("SELECT cell_id FROM devices WHERE id = ?", *device);
  return {*track, cell.value_or(0)};
}

void MonitorAppender::NoteHours(const v1::MonitorBlock& block, const std::vector<Place>& places) {
  if (block.stress_hours().empty()) return;
  std::vector<double> latest(places.size());
  for (int row = 0; row < block.stress_hours_size(); ++row) {
    double& hours = latest[block.indexes().empty() ? 0 : block.indexes(row)];
    hours = std::max(hours, block.stress_hours(row));
  }
  std::map<std::int64_t, double> by_cell;
  for (std::size_t i = 0; i < places.size(); ++i) {
    by_cell[places[i].cell] = std::max(by_cell[places[i].cell], latest[i]);
  }
  for (const auto& [cell, hours] : by_cell) NoteCellHours(database_, cell, hours);
}

void MonitorAppender::Append(std::int64_t run, std::int64_t arrival, const v1::MonitorBlock& block,
                             Sender sender,
                             const std::function<std::int64_t(const std::string&)>& add_device) {
  if (block.time_micros().empty()) return;
  // Columns go in the order of their keys, so that the order in which they came makes no track.
  Keys keys;
  for (const v1::Column& column : block.columns()) {
    keys.push_back(DeclareQuantity(database_, run, Kind::kMonitor, column.quantity(), sender));
  }
  std::vector<int> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int column) { return keys[column]; });
  std::ranges::sort(keys);
  const std::string quantities = ToJson(keys);

  if (remembered_ > kMostRemembered) Forget();
  const bool of_cells = block.devices().empty();
  auto& known = places_[of_cells ? "cells" + quantities : quantities];
  std::vector<Place> places;
  Keys tracks;
  for (const std::string& name : of_cells ? block.cells() : block.devices()) {
    auto place = known.find(name);
    if (place == known.end()) {
      place =
          known.emplace(name, FindPlace(run, quantities, name, of_cells, sender, add_device)).first;
      ++remembered_;
    }
    tracks.push_back(places.emplace_back(place->second).track);
  }

  const std::string bytes = EncodeJournalBlock(block, tracks, order);
  database_.Execute("INSERT INTO journal VALUES (NULL, ?, ?, ?)", run, arrival, Blob{bytes});
  database_.Execute(
      "UPDATE tally SET journal_rows = journal_rows + ?, journal_bytes = journal_bytes + ?, "
      "journal_blocks = journal_blocks + 1",
      block.time_micros_size(), std::int64_t{std::ssize(bytes)});
  database_.Execute("UPDATE runs SET monitor_count = monitor_count + ? WHERE id = ?",
                    block.time_micros_size(), run);
  NoteHours(block, places);
}

}  // namespace agelab::storage
