// Readings from elsewhere: where they belong in a device's life, and what failures they show.

#include <fmt/core.h>

#include "proto/files/plan_terms.h"
#include "proto/files/problems.h"
#include "proto/files/text.h"
#include "storage/intake.h"
#include "storage/rows.h"
#include "storage/verdicts.h"

namespace agelab::storage {
namespace {

// By which a station's clock may be behind the daemon's.
constexpr std::int64_t kClockSlackMicros = 300'000'000;

std::optional<Age> AgeIn(Rows row) {
  if (!row.Next()) return std::nullopt;
  return Age{FromWord<v1::Stage>(row.Text()), row.SmallInteger(), row.Real()};
}

bool IsSame(const v1::Failure& a, const v1::Failure& b) {
  return a.mode() == b.mode() && a.after_hours() == b.after_hours() && a.by_hours() == b.by_hours();
}

}  // namespace

std::int64_t Intake::QuantityKey(const std::string& name) {
  if (const auto known = quantity_keys_.find(name); known != quantity_keys_.end()) {
    return known->second;
  }
  if (driven() && std::ranges::count(files::RackQuantitiesOf(PlanWithoutDevices()), name,
                                     &v1::Quantity::name) > 0) {
    throw files::Refusal(fmt::format(
        "the rack measures {} in this run, and the two would be fitted as one; name it otherwise",
        files::Quoted(name)));
  }
  const auto key = database_.Integer(
      "SELECT id FROM quantities WHERE run_id = ? AND monitor = 0 AND name = ?", run_, name);
  if (!key) throw files::Refusal("the quantity " + files::Quoted(name) + " has not been declared");
  return quantity_keys_[name] = *key;
}

// A station's count of hours is never quite the rack's.
Age Intake::AtHours(const std::string& serial, const Home& home, double hours) {
  const double slack = 0.1 + (0.01 * hours);
  if (const auto age = AgeIn(database_.Query(
          "SELECT stage, number, stress_hours FROM readouts WHERE cell_id = ?1 AND stage = 'aging' "
          "AND abs(stress_hours - ?2) <= ?3 ORDER BY abs(stress_hours - ?2)",
          home.cell, hours, slack))) {
    return *age;
  }
  Rows cell = database_.Query(
      "SELECT cell_json ->> '$.progress.stress_hours' FROM cells WHERE id = ?", home.cell);
  const double so_far = cell.Next() ? cell.Real() : 0;
  if (hours <= so_far + slack) return {.stress_hours = hours};
  throw files::Refusal(fmt::format(
      "the rack has stressed {} for {:.5g} h, not {:.5g} h; leave the hours to the daemon",
      files::Quoted(serial), so_far, hours));
}

template <typename Record>
Age Intake::Stamp(const Record& record, const Home& home) {
  if (!driven()) {
    latest_hours_[home.cell] = std::max(latest_hours_[home.cell], record.stress_hours());
    return {record.stage(), 0, record.stress_hours()};
  }
  if (record.readout() > 0) {
    const auto age = AgeIn(database_.Query(
        "SELECT stage, number, stress_hours FROM readouts WHERE cell_id = ? AND number = ?",
        home.cell, record.readout()));
    if (age) return *age;
    throw files::Refusal(fmt::format("the cell of {} has had no readout {}",
                                     files::Quoted(record.device()), record.readout()));
  }
  if (!stamping_ || record.stress_hours() > 0)
    return AtHours(record.device(), home, record.stress_hours());
  // The times of a simulated run are not those of any station's clock.
  const std::optional<std::int64_t> time =
      simulated_ ? std::nullopt : ToMicros(record.measure_time());
  return AgeIn(database_.Query(
                   "SELECT stage, number, stress_hours FROM readouts WHERE cell_id = ?1 "
                   "AND (?2 IS NULL OR due_time <= ?2 + ?3 OR number = 1) ORDER BY number DESC",
                   home.cell, time, kClockSlackMicros))
      .value_or(Age{.readout = 1});
}

void Intake::Add(const v1::Measured& measured, std::int64_t arrival) {
  for (const v1::Reading& reading : measured.readings()) {
    const Home home = HomeOf(reading.device());
    InsertReading(database_, {run_, home.device, arrival}, QuantityKey(reading.quantity()),
                  Stamp(reading, home), reading);
    to_judge_.insert(reading.device());
  }
  if (!measured.readings().empty()) {
    database_.Execute("UPDATE runs SET reading_count = reading_count + ? WHERE id = ?",
                      measured.readings_size(), run_);
  }
  for (const v1::Sweep& sweep : measured.sweeps()) {
    const Home home = HomeOf(sweep.device());
    InsertSweep(database_, {run_, home.device, arrival}, Stamp(sweep, home), sweep);
  }
  for (const v1::MonitorBlock& block : measured.monitors()) {
    for (const v1::Column& column : block.columns()) {
      if (!driven() || std::ranges::count(files::kRackMonitors, column.quantity().name(),
                                          &files::Monitored::name) == 0) {
        continue;
      }
      throw files::Refusal(fmt::format("the rack records {} in a driven run; name it otherwise",
                                       files::Quoted(column.quantity().name())));
    }
    transaction_.monitors_.Append(run_, arrival, block, Sender::kOther,
                                  [&](const std::string& serial) { return HomeOf(serial).device; });
  }
}

void Intake::Revise(const std::string& serial, const Home& home,
                    std::vector<v1::Failure> failures) {
  std::vector<v1::Failure> before;
  for (Rows rows = database_.Query("SELECT mode, after_hours, by_hours FROM failures "
                                   "WHERE device_id = ? AND derived ORDER BY id",
                                   home.device);
       rows.Next();) {
    v1::Failure& failure = before.emplace_back();
    failure.set_mode(rows.Text());
    failure.set_after_hours(rows.Real());
    failure.set_by_hours(rows.Real());
  }
  std::erase_if(failures, [&](const v1::Failure& failure) {
    // An import has given it.
    return database_.Integer(
        "SELECT 1 FROM failures WHERE device_id = ? AND mode = ? AND NOT derived", home.device,
        failure.mode());
  });
  if (std::ranges::equal(before, failures, IsSame)) return;
  database_.Execute("DELETE FROM failures WHERE device_id = ? AND derived", home.device);
  for (const v1::Failure& old : before) {
    if (std::ranges::count(failures, old.mode(), &v1::Failure::mode) > 0) continue;
    Log(v1::EVENT_KIND_FAILURE, "has not failed after all: " + old.mode(), serial);
  }
  for (const v1::Failure& failure : failures) {
    InsertFailure(database_, home.device, failure, true);
    if (std::ranges::any_of(before, [&](const auto& old) { return IsSame(old, failure); }))
      continue;
    Log(v1::EVENT_KIND_FAILURE, files::Describe(failure), serial);
  }
  to_recount_.insert(home.cell);
}

void Intake::Rejudge() {
  if (to_judge_.empty() || origin_ == v1::RUN_ORIGIN_IMPORTED) return;
  Verdicts verdicts(database_, run_, PlanWithoutDevices());
  for (const std::string& serial : to_judge_) {
    const Home home = HomeOf(serial);
    v1::Device device;
    if (Rows row = database_.Query("SELECT device_json FROM devices WHERE id = ?", home.device);
        row.Next()) {
      FromJson(row.Text(), device);
    }
    const bool control =
        database_.Integer("SELECT cell_json ->> 'control' FROM cells WHERE id = ?", home.cell)
            .has_value();
    Revise(serial, home,
           control ? std::vector<v1::Failure>() : verdicts.FailuresOf(home.device, device));
  }
}

}  // namespace agelab::storage
