// A cell's needs, its holds and its tasks. Stress and readouts have a file each.

#include "server/engine/core/cell_machine.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "proto/files/field_check.h"
#include "proto/files/plan_terms.h"
#include "server/engine/core/tasks.h"

namespace agelab::engine {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFirstRetry = 10s;
constexpr Duration kLongestRetry = 10min;
constexpr int kRelapsesBeforeInterlock = 3;

}  // namespace

CellMachine::CellMachine(LiveRun& live, v1::Cell& cell, const instruments::Rack& rack,
                         Journal& journal, const Moment& now)
    : live_(live),
      cell_(cell),
      progress_(*cell.mutable_progress()),
      rack_(rack),
      journal_(journal),
      checked_at_(Recalled(progress_.check_time(), now)),
      readout_due_at_(Recalled(progress_.readout_due_time(), now)) {
  // If its cause is still there, this process will find it again.
  journal_.Clear(v1::ALARM_KIND_INSTRUMENT, scope(), now);
  if (progress_.readouts() == 0 && !progress_.has_readout_due_time()) MakeReadoutDue(now);
}

bool CellMachine::IsFinished() const {
  if (progress_.has_readout_due_time()) return false;
  return progress_.stress_hours() + kHoursEpsilon >= cell_.duration_hours() ||
         std::ranges::none_of(cell_.devices(), IsLive);
}

Need CellMachine::need() const {
  const v1::RunState state = live_.run.state();
  if (state == v1::RUN_STATE_PAUSED || state == v1::RUN_STATE_CANCELLING) return Need::kRest;
  if (NeedsHands(live_.run, cell_, rack_)) return Need::kHands;
  if (progress_.has_readout_due_time()) return Need::kReadout;
  return IsFinished() ? Need::kRest : Need::kStress;
}

Aim CellMachine::aim() const {
  if (progress_.has_readout_due_time() && plan().readout().has_temp_c()) {
    return AimAt(plan(), plan().readout().temp_c(), std::nullopt);
  }
  return StressAim();
}

Aim CellMachine::StressAim() const {
  const v1::Condition stress = StressOf(plan(), cell_);
  return AimAt(plan(), stress.temp_c(), AGELAB_OPTIONAL(stress, rh_pct));
}

void CellMachine::Review(const Moment& now) {
  if (!progress_.has_readout_due_time()) return;
  if (std::ranges::none_of(cell_.devices(), [&](const auto& d) { return IsUnread(cell_, d); })) {
    FinishReadout(now);
  } else if (need() == Need::kRest) {
    readout_due_at_ = now.mono;
  } else if (now.mono - readout_due_at_ >= FromHours(plan().readout().overdue_hours())) {
    journal_.Raise(v1::ALARM_KIND_OVERDUE, scope(),
                   fmt::format("the readout at {:.5g} h has been due for over {:g} h",
                               progress_.stress_hours(), plan().readout().overdue_hours()),
                   now);
  }
}

std::optional<Step> CellMachine::SwitchOff(const Moment& now) {
  if (IsSafe() || (switch_off_tried_ && now.mono < retry_at_)) return std::nullopt;
  switch_off_tried_ = true;
  if (!known_off_) return BiasOff{this, FeedsOf(plan(), cell_, rack_)};
  return Isolate{this, BoardsOf(live_.run, cell_, rack_)};
}

std::optional<Step> CellMachine::Work(const ChamberControl& chamber, bool small,
                                      const Moment& now) {
  if (!IsSafe()) return std::nullopt;
  switch_off_tried_ = false;
  const Need wanted = need();
  if (wanted == Need::kRest) {
    if (held_since_) Release(now);
    return std::nullopt;
  }
  if (held_since_) {
    if (now.mono < retry_at_) return std::nullopt;
    return Probe{this, InstrumentsOf(live_.run, cell_, rack_), BoardsOf(live_.run, cell_, rack_)};
  }
  if (open_string_) return Inspect{this, open_string_->targets, open_string_->bias};
  if (progress_.task().confirmed()) return CarryOutTask{this};
  if (wanted != Need::kHands && !chamber.IsReady(aim())) return std::nullopt;
  if (wanted == Need::kStress) return StartStress(now);
  if (wanted == Need::kHands && (!plan().readout().has_bench() || progress_.has_task())) {
    return std::nullopt;
  }
  return NextReadOut(small);
}

Instant CellMachine::NextDeadline(const Moment& now) const {
  Instant next = Instant::max();
  if ((held_since_ || !chore_.empty()) && retry_at_ > now.mono) next = retry_at_;
  const Instant overdue = readout_due_at_ + FromHours(plan().readout().overdue_hours());
  if (progress_.has_readout_due_time() && need() != Need::kRest && overdue > now.mono) {
    next = std::min(next, overdue);
  }
  return next;
}

void CellMachine::OfferTask(bool possible, bool bench_is_free, bool confirmed, const Moment& now) {
  possible = possible && need() == Need::kHands;
  if (progress_.has_task()) {
    if (possible || progress_.task().confirmed()) return;
    progress_.clear_task();
    journal_.Clear(v1::ALARM_KIND_OPERATOR, scope(), now);
    Save();
    return;
  }
  if (!possible || !IsSafe() || held_since_) return;
  const std::optional<v1::OperatorTask> next = NextTask(live_.run, cell_, rack_, bench_is_free);
  if (!next) return;
  v1::OperatorTask& task = *progress_.mutable_task() = *next;
  task.set_number(progress_.tasks_done() + 1);
  if (confirmed && task.station().empty()) task.set_confirmed(true);
  if (!task.confirmed()) journal_.Raise(v1::ALARM_KIND_OPERATOR, scope(), task.summary(), now);
  Save();
}

void CellMachine::OnTaskCarriedOut(const Moment& now) {
  for (const v1::Move& move : progress_.task().moves()) {
    const auto device =
        std::ranges::find(*cell_.mutable_devices(), move.device(), &v1::Device::serial);
    if (device == cell_.mutable_devices()->end()) continue;
    device->set_removed(move.to_socket().empty());
    device->set_bench_socket(move.to_socket() == device->socket() ? "" : move.to_socket());
    journal_.Save(live_.run, *device);
  }
  for (v1::Device& device : *cell_.mutable_devices()) {
    if (progress_.task().station().empty() || !IsUnread(cell_, device)) continue;
    device.set_readouts(progress_.readouts() + 1);
    journal_.Save(live_.run, device);
  }
  for (v1::Cell& one : *live_.run.mutable_cells()) {
    if (!one.control() || one.progress().loaded()) continue;
    one.mutable_progress()->set_loaded(true);
    journal_.Save(live_.run, one);
  }
  Log(v1::EVENT_KIND_TASK, "done: " + progress_.task().summary(), now);
  journal_.Clear(v1::ALARM_KIND_OPERATOR, scope(), now);
  progress_.set_loaded(true);
  progress_.set_tasks_done(progress_.task().number());
  progress_.clear_task();
  Save();
}

void CellMachine::OnFault(const std::string& message, const Moment& now) {
  if (!held_since_) {
    held_since_ = now.mono;
    back_off_ = kFirstRetry;
    Log(v1::EVENT_KIND_HELD, message, now);
    const bool hopeless = relapses_ >= kRelapsesBeforeInterlock;
    if (hopeless) relapses_ = 0;
    journal_.Raise(hopeless ? v1::ALARM_KIND_REPEATED_FAULT : v1::ALARM_KIND_INSTRUMENT, scope(),
                   message, now);
  }
  hold_reason_ = message;
  retry_at_ = now.mono + back_off_;
  back_off_ = std::min(2 * back_off_, kLongestRetry);
  isolated_ = false;
}

// A failure cannot be taken back, so one that a loose cable explains better waits for an operator.
bool CellMachine::DoubtsWiring(std::size_t broken, std::size_t seen, const Moment& now) {
  const bool all_at_once = broken >= kTooManyAtOnce && broken == seen;
  const bool from_the_start = broken > 0 && progress_.readouts() == 0;
  if (progress_.wiring_checked() || (!all_at_once && !from_the_start)) return false;
  progress_.set_wiring_checked(true);
  Save();
  journal_.Raise(v1::ALARM_KIND_WIRING, scope(),
                 fmt::format("{} of {} devices read as open or shorted{}; check cables, contacts, "
                             "polarity and the part's ratings. If they still do after you "
                             "acknowledge, they have failed",
                             broken, seen, from_the_start ? " before any stress" : " at once"),
                 now);
  return true;
}

void CellMachine::OnInterrupted() {
  must_switch_off_ = true;
  known_off_ = false;
  isolated_ = false;
}

void CellMachine::Release(const Moment& now) {
  held_since_.reset();
  hold_reason_.clear();
  journal_.Clear(v1::ALARM_KIND_INSTRUMENT, scope(), now);
}

void CellMachine::OnProbed(const Moment& now) {
  Release(now);
  ++relapses_;
  Log(v1::EVENT_KIND_RESUMED, "its instruments answer", now);
}

void CellMachine::RecordFailure(v1::Device& device, const v1::Failure& failure, const Moment& now) {
  *device.add_failures() = failure;
  journal_.Save(live_.run, device);
  Log(v1::EVENT_KIND_FAILURE, files::Describe(failure), now, device.serial());
}

void CellMachine::Show(v1::Phase phase, const std::string& problem, const ChamberControl& chamber) {
  bool changed = phase != progress_.phase() || problem != progress_.problem();
  if (const auto& status = chamber.status()) {
    changed |= std::abs(status->actual.temp_c - progress_.chamber_temp_c()) >= 1;
    if (changed) progress_.set_chamber_temp_c(status->actual.temp_c);
    if (const std::optional<double>& rh_pct = status->actual.rh_pct) {
      changed |= std::abs(*rh_pct - progress_.chamber_rh_pct()) >= 2;
      if (changed) progress_.set_chamber_rh_pct(*rh_pct);
    }
  }
  if (!changed) return;
  progress_.set_phase(phase);
  progress_.set_problem(problem);
  Save();
}

void CellMachine::Leave(v1::Phase phase, const Moment& now) {
  for (const auto kind :
       {v1::ALARM_KIND_INSTRUMENT, v1::ALARM_KIND_OVERDUE, v1::ALARM_KIND_OPERATOR}) {
    journal_.Clear(kind, scope(), now);
  }
  progress_.set_phase(phase);
  progress_.clear_problem();
  progress_.clear_task();
  cell_.clear_expected_end_time();
  Save();
}

void CellMachine::Log(v1::EventKind kind, const std::string& message, const Moment& now,
                      const std::string& device) {
  journal_.Log(live_.run, kind, message, now, cell_.name(), device);
}

}  // namespace agelab::engine
