#include "storage/intake.h"

#include <fmt/core.h>

#include "proto/files/problems.h"
#include "proto/files/text.h"
#include "storage/known_rows.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

std::int64_t CountOf(const v1::Measured& measured) {
  std::int64_t count = measured.readings_size() + measured.sweeps_size();
  for (const v1::MonitorBlock& block : measured.monitors()) count += block.time_micros_size();
  return count;
}

}  // namespace

Intake::Intake(Transaction& transaction, google::protobuf::Timestamp now)
    : transaction_(transaction), database_(transaction.database_), now_(std::move(now)) {}

void Intake::Open(const std::string& run, v1::RunOrigin origin_if_new, bool simulated_if_new) {
  is_new_ = !FindRun(database_, run);
  if (is_new_) {
    const bool imported = origin_if_new == v1::RUN_ORIGIN_IMPORTED;
    v1::Run made;
    made.set_id(run);
    made.set_origin(origin_if_new);
    made.set_state(imported ? v1::RUN_STATE_COMPLETED : v1::RUN_STATE_RUNNING);
    made.set_simulated(simulated_if_new);
    made.set_software_version(AGELAB_VERSION);
    *made.mutable_create_time() = now_;
    if (imported) *made.mutable_end_time() = now_;
    transaction_.CreateRun(made, "", "");
  }
  Rows row = database_.Query("SELECT id, origin, simulated FROM runs WHERE name = ?", run);
  row.Next();
  run_ = row.Integer();
  origin_ = FromWord<v1::RunOrigin>(row.Text());
  simulated_ = row.Integer() != 0;
  if (simulated_if_new && !simulated_) {
    throw files::Refusal("these data are simulated, and those of the run " + files::Quoted(run) +
                         " are not");
  }
}

void Intake::Log(v1::EventKind kind, const std::string& message, const std::string& device) {
  v1::Event event;
  *event.mutable_event_time() = now_;
  event.set_kind(kind);
  event.set_device(device);
  event.set_message(message);
  InsertEvent(database_, run_, event);
}

v1::Plan Intake::PlanWithoutDevices() {
  Rows row = database_.Query(
      "SELECT json_remove(plan_json, '$.devices') FROM plans WHERE run_id = ?", run_);
  v1::Plan plan;
  if (row.Next()) FromJson(row.Text(), plan);
  return plan;
}

// A lab that imports its history and then streams has one run, which goes on.
void Intake::TurnStreamed() {
  origin_ = v1::RUN_ORIGIN_STREAMED;
  database_.Execute("UPDATE runs SET origin = ?, state = ?, end_time = NULL WHERE id = ?",
                    files::Word(origin_), files::Word(v1::RUN_STATE_RUNNING), run_);
  Log(v1::EVENT_KIND_RESUMED, "the station " + station_ + " goes on with it");
  DeclarePlan({});
  JudgeAllAnew();
}

void Intake::Finish() {
  Rejudge();
  for (const std::int64_t cell : to_recount_) RecountFailed(database_, cell);
  for (const auto& [cell, hours] : latest_hours_) NoteCellHours(database_, cell, hours);
}

std::int64_t Intake::SpoolOf(const v1::IngestRequest& batch) {
  // Also for a duplicate, so that its commit has something to sync: the first may have been
  // written by a process that was killed before its own sync.
  return database_
      .Integer(
          "INSERT INTO spools (station, name, last_time) VALUES (?, ?, ?) "
          "ON CONFLICT DO UPDATE SET last_time = excluded.last_time RETURNING id",
          batch.station(), batch.spool(), ToMicros(now_))
      .value_or(0);
}

v1::IngestResponse Intake::Ingest(const v1::IngestRequest& batch, std::uint64_t digest) {
  v1::IngestResponse response;
  response.set_number(batch.number());
  const std::int64_t spool = SpoolOf(batch);
  if (Rows stored =
          database_.Query("SELECT time, digest FROM arrivals WHERE spool_id = ? AND number = ?",
                          spool, batch.number());
      stored.Next()) {
    response.set_duplicate(true);
    *response.mutable_receive_time() = FromMicros(stored.Integer());
    if (stored.Integer() == static_cast<std::int64_t>(digest)) return response;
    throw AlreadyExists(
        "this number was stored before with other content; a station that has lost its count "
        "needs a new spool name");
  }
  const std::int64_t arrival = transaction_.monitors_.NextArrival();
  database_.Execute("INSERT INTO arrivals VALUES (?, ?, ?, ?, ?)", arrival, ToMicros(now_), spool,
                    batch.number(), static_cast<std::int64_t>(digest));
  database_.Execute(
      "UPDATE spools SET batch_count = batch_count + 1, highest = max(highest, ?) WHERE id = ?",
      batch.number(), spool);
  Open(batch.run_id(), v1::RUN_ORIGIN_STREAMED, batch.declaration().simulated());
  station_ = batch.station();
  stamping_ = batch.driven();
  if (stamping_ && !driven()) {
    throw files::Refusal("the rack drives no run " + files::Quoted(batch.run_id()) +
                         "; check the name, or submit its plan first");
  }
  if (origin_ == v1::RUN_ORIGIN_IMPORTED) TurnStreamed();
  if (is_new_) Log(v1::EVENT_KIND_CREATED, "begun by the station " + batch.station());
  Declare(batch.declaration(), false);
  Add(batch.measured(), arrival);
  Finish();
  *response.mutable_receive_time() = now_;
  return response;
}

v1::ImportResponse Intake::Import(const std::string& run, const v1::Declaration& declaration,
                                  const std::vector<v1::Measured>& parts) {
  Open(run, v1::RUN_ORIGIN_IMPORTED, declaration.simulated());
  if (driven()) {
    throw AlreadyExists("there is already a run " + files::Quoted(run) +
                        ", which the rack drives; choose another name with --run");
  }
  Declare(declaration, true);
  std::optional<KnownRows> known;
  if (!is_new_) known.emplace(database_, run_, parts);
  v1::ImportResponse response;
  for (const v1::Measured& part : parts) {
    const std::optional<v1::Measured> rest =
        known ? std::optional(known->NewIn(part)) : std::nullopt;
    const v1::Measured& fresh = rest ? *rest : part;
    response.set_added_count(response.added_count() + CountOf(fresh));
    response.set_skipped_count(response.skipped_count() + CountOf(part) - CountOf(fresh));
    if (CountOf(fresh) == 0) continue;
    const std::int64_t arrival = transaction_.monitors_.NextArrival();
    database_.Execute("INSERT INTO arrivals (id, time) VALUES (?, ?)", arrival, ToMicros(now_));
    Add(fresh, arrival);
  }
  if (response.added_count() > 0) {
    Log(is_new_ ? v1::EVENT_KIND_CREATED : v1::EVENT_KIND_AMENDED,
        fmt::format("imported {} {}reading{}", response.added_count(), is_new_ ? "" : "more ",
                    response.added_count() == 1 ? "" : "s"));
  }
  Finish();
  return response;
}

void Intake::End(const std::string& run, v1::RunState state) {
  Open(run, v1::RUN_ORIGIN_STREAMED, false);
  if (database_.Integer("SELECT end_time FROM runs WHERE id = ?", run_)) return;
  database_.Execute("UPDATE runs SET state = ?, end_time = ? WHERE id = ?", files::Word(state),
                    ToMicros(now_), run_);
  Log(v1::EVENT_KIND_ENDED, files::Word(state));
}

}  // namespace agelab::storage
