#include "storage/series.h"

#include <cmath>
#include <map>

#include "storage/monitors/tracks.h"
#include "storage/reducer.h"

namespace agelab::storage {
namespace {

// Where a series has rows. It has several such when it was sent along with different quantities.
struct Source {
  std::int64_t track;
  std::size_t column;
};

// Of the selected rows of a chunk.
struct ChunkRange {
  Source source;
  std::int64_t chunk;
  std::int64_t count;
  double first_x;
  double last_x;

  PlotPoint low;
  PlotPoint high;
};

// One series. A chunk that is narrower than a slice is not read: its extremes stand for it.
class MonitorPlot {
 public:
  MonitorPlot(Connection& database, const Selection& selection, bool by_time)
      : database_(database), selection_(selection), by_time_(by_time) {}

  void Add(const Source& source, std::int64_t quantity, const TrackRows& journal) {
    AddChunks(source, quantity);
    for (Rows ids = database_.Query("SELECT id FROM fragments WHERE short IN (0, 1) "
                                    "AND track_id = ? ORDER BY short, last_arrival",
                                    source.track);
         ids.Next();) {
      Load(Piece::kFragment, ids.Integer(), source, loose_);
    }
    if (!journal.columns.empty()) AddPoints(journal, source.column, loose_);
  }

  // Also says how many readings they stand for.
  std::pair<std::vector<PlotPoint>, std::int64_t> Points(std::size_t most_points) {
    auto count = std::ssize(loose_);
    for (const ChunkRange& range : ranges_) count += range.count;
    if (std::cmp_less_equal(count, most_points) || ranges_.empty()) {
      for (const ChunkRange& range : ranges_)
        Load(Piece::kChunk, range.chunk, range.source, loose_);
      return {Reduced(std::move(loose_), most_points), count};
    }
    double first_x = std::ranges::min(ranges_, {}, &ChunkRange::first_x).first_x;
    double last_x = std::ranges::max(ranges_, {}, &ChunkRange::last_x).last_x;
    for (const PlotPoint& point : loose_) {
      first_x = std::min(first_x, point.x);
      last_x = std::max(last_x, point.x);
    }
    Reducer reducer(first_x, last_x, most_points);
    for (const ChunkRange& range : ranges_) {
      const bool at_an_end = range.first_x == first_x || range.last_x == last_x;
      if (!at_an_end && range.last_x - range.first_x <= reducer.slice_width()) {
        reducer.Add(std::array{range.low, range.high});
      } else {
        Reduce(range, reducer);
      }
    }
    reducer.Add(loose_);
    return {reducer.Points(), count};
  }

 private:
  void AddChunks(const Source& source, std::int64_t quantity) {
    Rows rows = database_.Query(
        "SELECT chunk_id, value_count, first_time, last_time, min_hours, max_hours, "
        "all_have_hours, low, CASE WHEN ?7 THEN low_time ELSE low_hours END, "
        "high, CASE WHEN ?7 THEN high_time ELSE high_hours END FROM chunk_ranges "
        "WHERE track_id = ?1 AND quantity_id = ?2 AND value_count > 0 "
        "AND (?3 IS NULL OR last_time >= ?3) AND (?4 IS NULL OR first_time <= ?4) "
        "AND (?5 IS NULL OR max_hours >= ?5) AND (?6 IS NULL OR min_hours <= ?6) "
        "AND (?7 OR min_hours IS NOT NULL) ORDER BY chunk_id",
        source.track, quantity, selection_.first_time, selection_.last_time, selection_.min_hours,
        selection_.max_hours, by_time_);
    while (rows.Next()) {
      ChunkRange& range = ranges_.emplace_back(ChunkRange{source, rows.Integer(), rows.Integer()});
      const std::int64_t first_time = rows.Integer();
      const std::int64_t last_time = rows.Integer();
      const double min_hours = rows.Real();
      const double max_hours = rows.Real();
      const bool hours_known = rows.Integer() != 0 || (by_time_ && !selection_.ByHours());
      const bool whole = hours_known && selection_.HasTime(first_time) &&
                         selection_.HasTime(last_time) && selection_.HasHours(min_hours) &&
                         selection_.HasHours(max_hours);
      range.first_x = by_time_ ? static_cast<double>(first_time) : min_hours;
      range.last_x = by_time_ ? static_cast<double>(last_time) : max_hours;
      for (PlotPoint* extreme : {&range.low, &range.high}) {
        extreme->y = rows.Real();
        extreme->x = rows.Real();
      }
      if (!whole && !Narrow(range)) ranges_.pop_back();
    }
  }

  // To the rows that are selected. Returns whether there are any.
  bool Narrow(ChunkRange& range) {
    std::vector<PlotPoint> points;
    Load(Piece::kChunk, range.chunk, range.source, points);
    if (points.empty()) return false;
    const auto [first, last] = std::ranges::minmax(points, {}, &PlotPoint::x);
    const auto [low, high] = std::ranges::minmax(points, {}, &PlotPoint::y);
    range = {range.source, range.chunk, std::ssize(points), first.x, last.x, low, high};
    return true;
  }

  void Reduce(const ChunkRange& range, Reducer& reducer) {
    Decode(Piece::kChunk, range.chunk, range.source);
    const std::vector<double>& values = scratch_.columns.at(range.source.column);
    const bool all_count = range.count == std::ssize(values);
    if (all_count && by_time_ && std::ranges::is_sorted(scratch_.times)) {
      reducer.AddInOrder<std::int64_t>(scratch_.times, values);
    } else if (all_count && !by_time_ && std::ranges::is_sorted(scratch_.hours)) {
      reducer.AddInOrder<double>(scratch_.hours, values);
    } else {
      std::vector<PlotPoint> points;
      AddPoints(scratch_, range.source.column, points);
      reducer.Add(points);
    }
  }

  void Load(Piece kind, std::int64_t id, const Source& source, std::vector<PlotPoint>& points) {
    Decode(kind, id, source);
    AddPoints(scratch_, source.column, points);
  }

  void Decode(Piece kind, std::int64_t id, const Source& source) {
    scratch_.times.clear();
    scratch_.hours.clear();
    scratch_.columns.clear();
    const bool other_axis = by_time_ ? selection_.ByHours() : selection_.ByTime();
    ReadPiece(database_, kind, id, scratch_, PlotParts{by_time_, source.column, other_axis});
  }

  void AddPoints(const TrackRows& rows, std::size_t column, std::vector<PlotPoint>& points) const {
    const std::span<const double> values = rows.columns.at(column);
    const std::span<const std::int64_t> times = rows.times;
    const std::span<const double> hours = rows.hours;
    const bool by_time = by_time_;
    const bool any_hours = by_time && !selection_.ByHours();
    const std::int64_t first_time = selection_.first_time.value_or(0);
    const std::int64_t last_time = selection_.last_time.value_or(INT64_MAX);
    const double min_hours = selection_.min_hours.value_or(0);
    const double max_hours = selection_.max_hours.value_or(HUGE_VAL);
    std::size_t count = points.size();
    points.resize(count + values.size());
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (!times.empty() && (times[row] < first_time || times[row] > last_time)) continue;
      if (!any_hours && !(hours[row] >= min_hours && hours[row] <= max_hours)) continue;
      if (!std::isfinite(values[row])) continue;
      points[count++] = {by_time ? static_cast<double>(times[row]) : hours[row], values[row]};
    }
    points.resize(count);
  }

  Connection& database_;
  const Selection& selection_;
  const bool by_time_;
  std::vector<ChunkRange> ranges_;
  std::vector<PlotPoint> loose_;  // Those that are in no chunk yet.
  TrackRows scratch_;
};

}  // namespace

void AddMonitorSeries(Connection& database, const Selection& selection,
                      const v1::GetSeriesRequest& request, const std::function<bool()>& abandoned,
                      v1::GetSeriesResponse& response) {
  const std::vector<Track> tracks = SelectTracks(database, selection);
  // By cell, device and quantity.
  std::map<std::tuple<std::string_view, std::string_view, std::int64_t>, std::vector<Source>> all;
  for (const Track& track : tracks) {
    for (std::size_t column = 0; column < track.quantities.size(); ++column) {
      if (!selection.Wants(track.quantities[column])) continue;
      all[{track.cell, track.device, track.quantities[column]}].push_back({track.id, column});
    }
  }
  const std::size_t most_points = PointsForEach(request, all.size());
  auto journal = ReadJournal(database, selection.run, tracks, 0, INT64_MAX);
  for (const auto& [key, sources] : all) {
    if (abandoned()) return;
    const auto& [cell, device, quantity] = key;
    MonitorPlot plot(database, selection, request.by_time());
    for (const Source& source : sources) plot.Add(source, quantity, journal[source.track]);
    const auto [points, count] = plot.Points(most_points);
    if (points.empty()) continue;
    v1::Series& series = *response.add_series();
    series.set_cell(std::string(cell));
    series.set_device(std::string(device));
    *series.mutable_quantity() = selection.quantities.at(quantity);
    series.set_count(count);
    SetPoints(series, points, request.by_time());
  }
}

}  // namespace agelab::storage
