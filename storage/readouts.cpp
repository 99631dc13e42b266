#include "storage/readouts.h"

#include <fmt/core.h>

#include "storage/codec/chunk.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

// A query of the selected readings or sweeps, for their common columns and then their own. It comes
// in two forms, so that each has the right index.
class SelectedRows {
 public:
  SelectedRows(const char* table, const char* columns, const char* also)
      : of_run_(Text(table, columns, also, "run", "x.run_id = ?1")),
        of_devices_(Text(table, columns, also, "device",
                         "x.device_id IN (SELECT value FROM json_each(?2))")) {}

  Rows Query(Connection& database, const Selection& selection, Page page) const {
    std::optional<Keys> quantities;
    if (!selection.all_quantities) quantities.emplace();
    for (const auto& [key, quantity] : selection.quantities) {
      if (quantities) quantities->push_back(key);
    }
    return database.Query((selection.devices ? of_devices_ : of_run_).c_str(), selection.run,
                          ToJson(selection.devices), ToJson(selection.cells), ToJson(quantities),
                          selection.first_time, selection.last_time, selection.min_hours,
                          selection.max_hours, page.after, page.size);
  }

 private:
  static std::string Text(const char* table, const char* columns, const char* also,
                          const char* index, const char* where) {
    return fmt::format(
        "SELECT x.id, serial, stage, readout, stress_hours, x.time, a.time, station, {1} "
        "FROM {0} x INDEXED BY {0}_by_{3} CROSS JOIN devices d ON d.id = x.device_id "
        "LEFT JOIN arrivals a ON a.id = x.arrival LEFT JOIN spools s ON s.id = a.spool_id "
        "WHERE {4} AND x.id > ?9 AND {2} "
        "AND (?3 IS NULL OR d.cell_id IN (SELECT value FROM json_each(?3))) "
        "AND (?5 IS NULL OR x.time >= ?5) AND (?6 IS NULL OR x.time <= ?6) "
        "AND (?7 IS NULL OR x.stress_hours >= ?7) AND (?8 IS NULL OR x.stress_hours <= ?8) "
        "ORDER BY x.id LIMIT ?10",
        table, columns, also, index, where);
  }

  std::string of_run_;
  std::string of_devices_;
};

// The columns that readings and sweeps begin with.
template <typename Record>
void TakeCommon(Rows& rows, Record& record) {
  record.set_sequence(rows.Integer());
  record.set_device(rows.Text());
  record.set_stage(FromWord<v1::Stage>(rows.Text()));
  record.set_readout(rows.SmallInteger());
  record.set_stress_hours(rows.Real());
  if (!rows.SkipNull()) *record.mutable_measure_time() = FromMicros(rows.Integer());
  if (!rows.SkipNull()) *record.mutable_receive_time() = FromMicros(rows.Integer());
  record.set_station(rows.Text());
}

void AddPoints(Connection& database, v1::Sweep& sweep) {
  Rows points = database.Query(
      "SELECT current_a, voltage_v, power_w, in_compliance FROM sweep_points "
      "WHERE sweep_id = ? ORDER BY point",
      sweep.sequence());
  while (points.Next()) {
    v1::SweepPoint& point = *sweep.add_points();
    if (!points.SkipNull()) point.set_current_a(points.Real());
    if (!points.SkipNull()) point.set_voltage_v(points.Real());
    if (!points.SkipNull()) point.set_power_w(points.Real());
    point.set_in_compliance(points.Integer() != 0);
  }
  Rows values = database.Query(
      "SELECT point, value, quantity, unit FROM sweep_values WHERE sweep_id = ? "
      "ORDER BY position, point",
      sweep.sequence());
  for (v1::Column* column = nullptr; values.Next();) {
    const bool first = values.Integer() == 1 || column == nullptr;
    if (first) column = sweep.add_columns();
    column->add_values(values.SkipNull() ? kNoValue : values.Real());
    if (!first) continue;
    column->mutable_quantity()->set_name(values.Text());
    column->mutable_quantity()->set_unit(values.Text());
  }
}

}  // namespace

void EachReading(Connection& database, const Selection& selection, Page page,
                 const std::function<void(const v1::Reading&)>& take) {
  static const SelectedRows kReadings(
      "readings", "quantity_id, repeat, value, quality",
      "(?4 IS NULL OR x.quantity_id IN (SELECT value FROM json_each(?4)))");
  Rows rows = kReadings.Query(database, selection, page);
  for (v1::Reading reading; rows.Next(); reading.Clear()) {
    TakeCommon(rows, reading);
    reading.set_quantity(selection.quantities.at(rows.Integer()).name());
    reading.set_repeat(rows.Integer() != 0);
    if (!rows.SkipNull()) reading.set_value(rows.Real());
    reading.set_quality(FromWord<v1::Quality>(rows.Text()));
    take(reading);
  }
}

void EachSweep(Connection& database, const Selection& selection, Page page,
               const std::function<bool(v1::Sweep)>& take) {
  static const SelectedRows kSweeps("sweeps", "reverse, pass, on_drift", "true");
  for (Rows rows = kSweeps.Query(database, selection, page); rows.Next();) {
    v1::Sweep sweep;
    TakeCommon(rows, sweep);
    sweep.set_reverse(rows.Integer() != 0);
    sweep.set_pass(rows.SmallInteger());
    sweep.set_on_drift(rows.Integer() != 0);
    AddPoints(database, sweep);
    if (!take(std::move(sweep))) return;
  }
}

}  // namespace agelab::storage
