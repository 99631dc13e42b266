// Cells, devices and criteria as a station or a file declares them: added to, never contradicted.

#include <fmt/core.h>
#include <google/protobuf/util/message_differencer.h>

#include "proto/files/measured_check.h"
#include "proto/files/plan_check.h"
#include "proto/files/text.h"
#include "storage/intake.h"
#include "storage/rows.h"
#include "storage/verdicts.h"

namespace agelab::storage {
namespace {

using files::Quoted;
using files::Refusal;
using google::protobuf::util::MessageDifferencer;

template <typename Message>
Message StoredMessage(Rows row) {
  Message message;
  if (row.Next()) FromJson(row.Text(), message);
  return message;
}

// 4.1 mA in a plan is not quite the double 0.0041.
bool AreAlike(const v1::Condition& a, const v1::Condition& b) {
  google::protobuf::util::DefaultFieldComparator comparator;
  comparator.set_float_comparison(google::protobuf::util::DefaultFieldComparator::APPROXIMATE);
  comparator.SetDefaultFractionAndMargin(1e-9, 0);
  MessageDifferencer differencer;
  differencer.set_field_comparator(&comparator);
  return differencer.Compare(a, b);
}

// Those that can be declared, where they are given.
v1::Plan WithPartsOf(const v1::Plan& given, v1::Plan plan) {
  if (given.part().ByteSizeLong() > 0) *plan.mutable_part() = given.part();
  if (!given.failure().empty()) *plan.mutable_failure() = given.failure();
  if (given.analysis().ByteSizeLong() > 0) *plan.mutable_analysis() = given.analysis();
  if (given.use().ByteSizeLong() > 0) *plan.mutable_use() = given.use();
  return plan;
}

}  // namespace

// What is left out stands, and a level that is new is added.
void Intake::Amend(std::int64_t key, const v1::Cell& cell) {
  auto stored =
      StoredMessage<v1::Cell>(database_.Query("SELECT cell_json FROM cells WHERE id = ?", key));
  v1::Condition merged = cell.condition();
  merged.MergeFrom(stored.condition());
  v1::Condition claimed = stored.condition();
  claimed.MergeFrom(cell.condition());

  const bool adds = !MessageDifferencer::Equals(merged, stored.condition());
  if (!AreAlike(merged, claimed) || (adds && driven())) {
    throw Refusal(fmt::format("the run has the cell {} at {}, not at {}", Quoted(cell.name()),
                              ToJson(stored.condition()), ToJson(cell.condition())));
  }
  if (cell.control() && !stored.control()) {
    throw Refusal(
        fmt::format("the run has the cell {}, but not as a control", Quoted(cell.name())));
  }
  if (!adds) return;
  *stored.mutable_condition() = merged;
  UpdateCell(database_, key, stored);
}

std::int64_t Intake::DeclareCell(const v1::Cell& cell) {
  if (const auto key = FindCell(database_, run_, cell.name())) {
    Amend(*key, cell);
    return *key;
  }
  if (driven()) throw Refusal("the run is driven, and has no cell " + Quoted(cell.name()));
  if (database_.Integer("SELECT count(*) FROM cells WHERE run_id = ?", run_) >=
      files::kMaxDeclaredCells) {
    throw Refusal(fmt::format("a run has at most {} cells", files::kMaxDeclaredCells));
  }
  v1::Cell made;
  made.set_name(cell.name());
  *made.mutable_condition() = cell.condition();
  made.set_control(cell.control());
  if (cell.has_duration_hours()) made.set_duration_hours(cell.duration_hours());
  // What the fits need of a driven run that has been exported.
  const v1::CellProgress& progress = cell.progress();
  made.mutable_progress()->set_next_readout_hours(progress.next_readout_hours());
  if (progress.has_stress_voltage_v())
    made.mutable_progress()->set_stress_voltage_v(progress.stress_voltage_v());
  return InsertCell(database_, run_, made);
}

std::optional<Intake::Home> Intake::FindHome(const std::string& serial) {
  if (const auto known = homes_.find(serial); known != homes_.end()) return known->second;
  Rows row = database_.Query("SELECT id, cell_id FROM devices WHERE run_id = ? AND serial = ?",
                             run_, serial);
  if (!row.Next()) return std::nullopt;
  return homes_[serial] = {row.Integer(), row.Integer()};
}

std::int64_t Intake::AddDevice(std::int64_t cell, const v1::Device& device) {
  if (driven()) throw Refusal("the run is driven, and has no device " + Quoted(device.serial()));
  if (!device_count_) {
    device_count_ = database_.Integer("SELECT sum(device_count) FROM cells WHERE run_id = ?", run_);
  }
  device_count_ = device_count_.value_or(0) + 1;
  if (device_count_ > files::kMaxDeclaredDevices) {
    throw Refusal(fmt::format("a run has at most {} devices", files::kMaxDeclaredDevices));
  }
  v1::Device made;
  made.set_serial(device.serial());
  *made.mutable_attributes() = device.attributes();
  return InsertDevice(database_, run_, cell, made);
}

Intake::Home Intake::HomeOf(const std::string& serial) {
  if (const std::optional<Home> home = FindHome(serial)) return *home;
  v1::Cell unassigned;
  unassigned.set_name(std::string(files::kUnassignedCell));
  const std::int64_t cell = driven() ? 0 : DeclareCell(unassigned);
  v1::Device device;
  device.set_serial(serial);
  return homes_[serial] = {AddDevice(cell, device), cell};
}

void Intake::Move(const std::string& serial, const Home& home, std::int64_t cell) {
  if (home.cell != FindCell(database_, run_, std::string(files::kUnassignedCell))) {
    throw Refusal(fmt::format("the run has the device {} in another cell", Quoted(serial)));
  }
  database_.Execute("UPDATE devices SET cell_id = ? WHERE id = ?", cell, home.device);
  database_.Execute(
      "UPDATE cells SET device_count = device_count + iif(id = ?1, 1, -1) WHERE id IN (?1, ?2)",
      cell, home.cell);
  Rows latest = database_.Query(
      "SELECT max(stress_hours) FROM (SELECT stress_hours FROM readings WHERE device_id = ?1 "
      "UNION ALL SELECT stress_hours FROM sweeps WHERE device_id = ?1)",
      home.device);
  if (latest.Next()) NoteCellHours(database_, cell, latest.Real());
  homes_[serial].cell = cell;
  to_recount_.insert({home.cell, cell});
  to_judge_.insert(serial);
  transaction_.monitors_.Forget();
}

void Intake::DeclareDevice(std::int64_t cell, const v1::Device& device) {
  const std::optional<Home> home = FindHome(device.serial());
  if (!home) {
    AddDevice(cell, device);
    return;
  }
  if (home->cell != cell &&
      cell != FindCell(database_, run_, std::string(files::kUnassignedCell))) {
    Move(device.serial(), *home, cell);
  }
  if (device.attributes().empty()) return;
  auto stored = StoredMessage<v1::Device>(
      database_.Query("SELECT device_json FROM devices WHERE id = ?", home->device));
  const std::size_t before = stored.attributes().size();
  for (const auto& [name, value] : device.attributes()) {
    const std::string& kept = stored.mutable_attributes()->try_emplace(name, value).first->second;
    if (kept == value) continue;
    throw Refusal(fmt::format("the run has {} as the {} of {}, not {}", Quoted(kept), Quoted(name),
                              Quoted(device.serial()), Quoted(value)));
  }
  if (stored.attributes().size() == before) return;
  if (driven()) throw Refusal("the devices of a driven run have their attributes from its plan");
  files::Problems problems;
  files::CheckAttributes(stored.attributes(), Quoted(device.serial()), problems);
  problems.ThrowIfAny();
  UpdateDevice(database_, home->device, stored);
  ForgetVerdicts(database_, home->device);
  to_judge_.insert(device.serial());
}

// What operators have said since an earlier import holds.
void Intake::DeclareFate(const v1::Device& device) {
  const Home home = HomeOf(device.serial());
  for (v1::Failure failure : device.failures()) {
    if (failure.stage() == v1::STAGE_UNSPECIFIED) failure.set_stage(v1::STAGE_AGING);
    InsertFailure(database_, home.device, failure, false);
    to_recount_.insert(home.cell);
  }
  const auto annotate = [&](v1::EventKind kind, const std::string& text) {
    if (text.empty() ||
        database_.Integer("SELECT 1 FROM events WHERE run_id = ? AND device = ? AND kind = ?", run_,
                          device.serial(), files::Word(kind))) {
      return;
    }
    Log(kind, text, device.serial());
  };
  if (!device.failures().empty()) annotate(v1::EVENT_KIND_MODE_ASSIGNED, device.assigned_mode());
  annotate(v1::EVENT_KIND_EXCLUDED, device.exclusion());
}

void Intake::DeclarePlan(const v1::Plan& given) {
  const auto stored = StoredMessage<v1::Plan>(
      database_.Query("SELECT plan_json FROM plans WHERE run_id = ?", run_));
  v1::Plan plan = WithPartsOf(given, stored);
  std::vector<v1::Quantity> quantities;
  for (const auto& [key, one] : QuantitiesOf(database_, run_, Kind::kReadout))
    quantities.push_back(one);
  if (origin_ != v1::RUN_ORIGIN_IMPORTED) files::CompleteCriteria(plan, quantities);
  if (MessageDifferencer::Equals(plan, stored)) return;
  if (driven()) throw Refusal("a driven run has its criteria and analysis from its plan");
  if (!station_.empty() && database_.Integer("SELECT end_time FROM runs WHERE id = ?", run_)) {
    throw Refusal("the run has ended, so a station cannot change its criteria or analysis");
  }
  files::Problems problems;
  files::CheckAnalysis(plan, quantities, problems);
  problems.ThrowIfAny();

  database_.Execute("UPDATE plans SET plan_json = ? WHERE run_id = ?", ToJson(plan), run_);
  if (!is_new_) {
    Log(v1::EVENT_KIND_AMENDED,
        fmt::format("its criteria or analysis were declared anew by {}; they had been {}",
                    station_.empty() ? "an import" : "the station " + station_,
                    ToJson(WithPartsOf(stored, {}))));
  }
  JudgeAllAnew();
}

void Intake::JudgeAllAnew() {
  for (Rows all = database_.Query("SELECT id, serial FROM devices WHERE run_id = ?", run_);
       all.Next();) {
    ForgetVerdicts(database_, all.Integer());
    to_judge_.insert(all.Text());
  }
}

void Intake::Declare(const v1::Declaration& declaration, bool with_fates) {
  for (const v1::Quantity& quantity : declaration.quantities()) {
    DeclareQuantity(database_, run_, Kind::kReadout, quantity);
  }
  for (const v1::Cell& cell : declaration.cells()) {
    const std::int64_t key = DeclareCell(cell);
    for (const v1::Device& device : cell.devices()) {
      DeclareDevice(key, device);
      if (with_fates) DeclareFate(device);
    }
  }
  if (declaration.plan().ByteSizeLong() > 0) DeclarePlan(declaration.plan());
}

}  // namespace agelab::storage
