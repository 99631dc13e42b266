#include "storage/reducer.h"
#include "storage/rows.h"
#include "storage/series.h"

namespace agelab::storage {
namespace {

std::vector<PlotPoint> PointsOf(Connection& database, const Selection& selection,
                                std::int64_t device, std::int64_t quantity, bool by_time) {
  Rows rows = database.Query(
      "SELECT CASE WHEN ?3 THEN time ELSE stress_hours END, value "
      "FROM readings INDEXED BY readings_to_plot "
      "WHERE quantity_id = ?1 AND device_id = ?2 AND quality = 'good' AND stage = 'aging' "
      "AND stress_hours BETWEEN ?4 AND ?5 AND (NOT ?6 OR time BETWEEN ?7 AND ?8) "
      "ORDER BY stress_hours, time NULLS FIRST, value",
      quantity, device, by_time, selection.min_hours.value_or(0),
      selection.max_hours.value_or(HUGE_VAL), by_time || selection.ByTime(),
      selection.first_time.value_or(0), selection.last_time.value_or(INT64_MAX));
  std::vector<PlotPoint> points;
  while (rows.Next()) points.push_back({rows.Real(), rows.Real()});
  return points;
}

}  // namespace

void AddReadoutSeries(Connection& database, const Selection& selection,
                      const v1::GetSeriesRequest& request, v1::GetSeriesResponse& response) {
  Rows devices = database.Query(
      "SELECT d.id, serial, c.name FROM cells c JOIN devices d ON d.cell_id = c.id "
      "WHERE c.run_id = ?1 AND (?2 IS NULL OR c.id IN (SELECT value FROM json_each(?2))) "
      "AND (?3 IS NULL OR d.id IN (SELECT value FROM json_each(?3))) ORDER BY c.id, d.id",
      selection.run, ToJson(selection.cells), ToJson(selection.devices));
  std::vector<std::vector<PlotPoint>> all;
  while (devices.Next()) {
    const std::int64_t device = devices.Integer();
    const std::string serial = devices.Text();
    const std::string cell = devices.Text();
    for (const auto& [key, quantity] : selection.quantities) {
      std::vector<PlotPoint> points = PointsOf(database, selection, device, key, request.by_time());
      if (points.empty()) continue;
      v1::Series& series = *response.add_series();
      series.set_cell(cell);
      series.set_device(serial);
      *series.mutable_quantity() = quantity;
      series.set_count(std::ssize(points));
      all.push_back(std::move(points));
    }
  }
  const std::size_t most_points = PointsForEach(request, all.size());
  for (std::size_t i = 0; v1::Series & series : *response.mutable_series()) {
    SetPoints(series, Reduced(std::move(all[i++]), most_points), request.by_time());
  }
}

}  // namespace agelab::storage
