#include "storage/verdicts.h"

#include <algorithm>

#include "proto/files/criteria.h"
#include "proto/files/plan_terms.h"
#include "storage/selection.h"

namespace agelab::storage {
namespace {

// How far one device has been held against one criterion.
struct Trial {
  files::Verdict verdict;
  std::int64_t last_reading = 0;
};

Trial StoredTrial(Database& database, std::int64_t device, int criterion) {
  Rows row = database.Query(
      "SELECT initial, peak, last, last_hours, times_met, after_hours, by_hours, last_reading "
      "FROM verdicts WHERE device_id = ? AND criterion = ?",
      device, criterion);
  if (!row.Next()) return {};
  return {{files::History{row.Real(), row.Real(), row.Real(), row.Real()}, row.SmallInteger(),
           row.Real(), row.Real()},
          row.Integer()};
}

// Returns false at a reading that belongs before those it has had.
bool GoOn(Database& database, std::int64_t device, std::int64_t quantity,
          const v1::Criterion& criterion, Trial& trial) {
  Rows rows = database.Query(
      "SELECT id, stress_hours, value FROM readings INDEXED BY readings_by_device "
      "WHERE device_id = ? AND id > ? AND quantity_id = ? AND quality = 'good' AND stage = 'aging' "
      "ORDER BY stress_hours, id",
      device, trial.last_reading, quantity);
  while (rows.Next()) {
    trial.last_reading = std::max(trial.last_reading, rows.Integer());
    const double hours = rows.Real();
    if (trial.verdict.past && hours < trial.verdict.past->last_hours) return false;
    trial.verdict.Add(criterion, hours, rows.Real());
  }
  return true;
}

}  // namespace

Verdicts::Verdicts(Database& database, std::int64_t run, v1::Plan plan)
    : database_(database), plan_(std::move(plan)) {
  const std::vector<v1::Quantity> of_rack = files::RackQuantitiesOf(plan_);
  for (const auto& [key, quantity] : QuantitiesOf(database, run, Kind::kReadout)) {
    if (std::ranges::count(of_rack, quantity.name(), &v1::Quantity::name) > 0) continue;
    for (int number = 0; number < plan_.failure_size(); ++number) {
      if (plan_.failure(number).quantity() != quantity.name()) continue;
      judged_.push_back({number, key, files::InUnit(plan_.failure(number), quantity.unit())});
    }
  }
}

std::vector<v1::Failure> Verdicts::FailuresOf(std::int64_t device_key, const v1::Device& device) {
  std::map<std::pair<double, int>, v1::Failure> all;
  for (const auto& [number, quantity, criterion] : judged_) {
    if (!files::Applies(criterion, plan_.failure(), device)) continue;
    Trial trial = StoredTrial(database_, device_key, number);
    if (!GoOn(database_, device_key, quantity, criterion, trial)) {
      GoOn(database_, device_key, quantity, criterion, trial = {});
    }
    const auto& [past, times_met, after_hours, by_hours] = trial.verdict;
    if (!past) continue;
    database_.Execute("REPLACE INTO verdicts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", device_key,
                      number, past->initial, past->peak, past->last, past->last_hours, times_met,
                      after_hours, by_hours, trial.last_reading);
    if (times_met == 0) continue;
    v1::Failure& failure = all[{by_hours, number}];
    failure.set_mode(criterion.mode());
    failure.set_stage(v1::STAGE_AGING);
    failure.set_after_hours(after_hours);
    failure.set_by_hours(by_hours);
  }
  std::vector<v1::Failure> failures;
  for (const auto& [when, failure] : all) {
    if (std::ranges::count(failures, failure.mode(), &v1::Failure::mode) == 0)
      failures.push_back(failure);
  }
  return failures;
}

void ForgetVerdicts(Database& database, std::int64_t device_key) {
  database.Execute("DELETE FROM verdicts WHERE device_id = ?", device_key);
}

}  // namespace agelab::storage
