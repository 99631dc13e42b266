#include "server/engine/core/zone.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace agelab::engine {
namespace {

using namespace std::chrono_literals;

// While the chamber is not steadily stressing, it is looked at no less often than this.
constexpr Duration kSettlingPoll = 5min;

bool LeavesTheClimate(const CellMachine& cell) {
  return cell.plan().readout().place_case() != v1::ReadoutPlan::PLACE_NOT_SET;
}

}  // namespace

void Zone::Add(LiveRun& run, v1::Cell& cell, const Moment& now) {
  if (cells_.empty()) chamber_.Distrust();
  ++comings_and_goings_;
  cells_.emplace_back(run, cell, rack_, journal_, now);
}

const v1::Alarm* Zone::InterlockOf(const CellMachine& cell) const {
  const v1::Alarm* of_chamber = journal_.Interlock(chamber_.scope());
  return of_chamber != nullptr ? of_chamber : journal_.Interlock(cell.scope());
}

bool Zone::AnyBiased() const {
  return std::ranges::any_of(cells_, [](const CellMachine& c) { return c.progress().biased(); });
}

std::int64_t Zone::Milestones() const {
  std::int64_t milestones = comings_and_goings_ << 32U;
  for (const CellMachine& cell : cells_) milestones += cell.progress().readouts();
  return milestones;
}

bool Zone::IsOpenToNewcomers() const {
  const auto is_cooling = [](const CellMachine& c) { return c.progress().has_readout_due_time(); };
  return std::ranges::any_of(cells_, is_cooling) ||
         std::ranges::none_of(cells_, [](const CellMachine& cell) {
           return cell.need() == Need::kStress && LeavesTheClimate(cell);
         });
}

// A held cell has a say only when no other has, and not for long: a brief fault should cost no
// cool-down, and a long one should not leave the oven hot for nothing.
Goal Zone::ChooseGoal(const Moment& now) const {
  const auto rank = [&](const CellMachine& cell) {
    const std::optional<Instant>& held = cell.held_since();
    const bool given_up =
        InterlockOf(cell) != nullptr || (held && now.mono - *held > cell.aim().timeout);
    const Need need = given_up ? Need::kRest : cell.need();
    return std::tuple(need == Need::kRest, held.has_value(), need, cell.progress().stage());
  };
  const CellMachine& first = *std::ranges::min_element(cells_, {}, rank);
  const Need need = std::get<Need>(rank(first));
  if (std::ranges::all_of(cells_, [](const CellMachine& c) { return c.live().abandoned; }))
    return {};
  if (need == Need::kHands || need == Need::kRest) {
    return {Goal::Kind::kCool, {.timeout = first.aim().timeout}};
  }
  return {Goal::Kind::kHold, first.aim()};
}

bool Zone::MayStayBiased(const CellMachine& cell) const {
  if (!cell.progress().biased() || !cell.MayKeepBias()) return false;
  if (cell.need() == Need::kStress) {
    return goal_.kind == Goal::Kind::kHold && goal_.aim.setting == cell.aim().setting;
  }
  // An orderly stop cools under bias, so that no damage anneals out before the next readout.
  return cell.need() == Need::kRest && !cell.live().abandoned && goal_.kind == Goal::Kind::kCool &&
         !chamber_.IsCool() && std::ranges::any_of(cell.cell().devices(), IsLive);
}

Step Zone::StartRound() {
  round_ = Round::kAsked;
  return ObserveChamber{&chamber_};
}

std::optional<Step> Zone::MakeSafeAtOnce(const Moment& now) {
  for (CellMachine& cell : cells_) {
    const bool in_order = InterlockOf(cell) == nullptr && cell.MayKeepBias();
    if (in_order && cell.progress().biased()) continue;
    // Every cell's sources come before any cell's relays.
    if (!cell.sources_off()) {
      if (auto step = cell.SwitchOff(now)) return step;
    }
  }
  return std::nullopt;
}

Instant Zone::NextRound() const {
  Duration poll = Duration::max();
  Instant period_end = Instant::max();
  bool steady = AnyBiased() && goal_.kind == Goal::Kind::kHold;
  for (const CellMachine& cell : cells_) {
    poll = std::min(poll, FromHours(cell.plan().monitor().every_hours()));
    if (!cell.progress().biased() || !cell.MayKeepBias()) continue;
    steady &= cell.progress().in_tolerance();
    if (chamber_.status()) period_end = std::min(period_end, cell.PeriodEnd());
  }
  const bool waiting = std::ranges::any_of(cells_, [](const CellMachine& cell) {
    return !cell.progress().biased() && !cell.held_since() && cell.need() != Need::kRest;
  });
  if (!steady || waiting) poll = std::min(poll, kSettlingPoll);
  return std::min(period_end, chamber_.NextObservation(poll));
}

std::optional<Step> Zone::Observe(const Moment& now) {
  if (round_ == Round::kAsked) {
    round_ = Round::kFresh;
    for (CellMachine& cell : cells_) cell.RequestCheck(chamber_, now);
  }
  for (CellMachine& cell : cells_) {
    if (InterlockOf(cell) != nullptr) continue;
    if (auto step = cell.Monitor()) return step;
  }
  // At most one round between two other steps, or a fast monitor would starve them.
  if (chamber_.distrusted() || (round_ == Round::kStale && now.mono >= NextRound())) {
    return StartRound();
  }
  return std::nullopt;
}

std::optional<Step> Zone::Work(const Surroundings& around, const Moment& now) {
  const bool may_open =
      goal_.kind == Goal::Kind::kCool && chamber_.IsCool() && chamber_.InStandby();
  for (CellMachine& cell : cells_) {
    if (InterlockOf(cell) != nullptr) continue;
    if (may_open || cell.progress().has_task()) {
      // A chamber that is merely silent has not become hot, so a posted task stands.
      const bool possible = may_open || (!chamber_.status() && goal_.kind == Goal::Kind::kCool);
      cell.OfferTask(possible, around.bench_is_free(cell), around.tasks_confirm_themselves, now);
    }
    if (auto step = cell.Work(chamber_, AnyBiased(), now)) return step;
  }
  return std::nullopt;
}

Step Zone::Decide(const Surroundings& around, const Moment& now) {
  // 1. Bias that must not be there, or whose state is not known.
  if (auto step = MakeSafeAtOnce(now)) return *step;
  // 2. A chamber that has tripped.
  const std::optional<ChamberSetting> correction = chamber_.Correction(now);
  if (correction && tripped() && !chamber_.distrusted()) return SetChamber{&chamber_, *correction};
  // 3. The monitor.
  if (auto step = Observe(now)) return *step;
  // 4. Bias that is no longer wanted, after a last check so that its time is vouched for.
  for (CellMachine& cell : cells_) {
    if (MayStayBiased(cell)) continue;
    if (cell.progress().biased() && cell.MayKeepBias() && round_ == Round::kStale)
      return StartRound();
    if (auto step = cell.SwitchOff(now)) return *step;
  }
  // 5. The climate.
  if (correction) return SetChamber{&chamber_, *correction};
  // 6. Tasks, readouts and bias.
  round_ = Round::kStale;
  if (!around.stopping) {
    if (auto step = Work(around, now)) return *step;
  }

  const bool idle = goal_.kind != Goal::Kind::kHold && chamber_.InStandby() && !AnyBiased() &&
                    (goal_.kind == Goal::Kind::kStandby || chamber_.IsCool());
  Wait wait{idle ? Instant::max() : NextRound()};
  for (const CellMachine& cell : cells_) wait.until = std::min(wait.until, cell.NextDeadline(now));
  return wait;
}

bool Zone::IsAtRest(const CellMachine& cell) const {
  if (cell.need() != Need::kRest || !cell.IsSafe()) return false;
  // While other cells want the chamber, this one cannot wait for it to cool.
  const bool others_go_on = std::ranges::any_of(
      cells_, [](const CellMachine& other) { return other.need() != Need::kRest; });
  return others_go_on ||
         (chamber_.InStandby() && !chamber_.distrusted() && (chamber_.IsCool() || tripped()));
}

bool Zone::RetireOne(const Moment& now) {
  const auto leaving = std::ranges::find_if(cells_, [&](const CellMachine& cell) {
    const bool paused = cell.live().run.state() == v1::RUN_STATE_PAUSED;
    // A forced cancel gives up on whatever does not answer, but on nothing that does.
    const bool given_up = cell.live().abandoned && (cell.IsSafe() || cell.held_since()) &&
                          (goal_.kind != Goal::Kind::kStandby || chamber_.InStandby() ||
                           !chamber_.status() || tripped());
    return !paused && (IsAtRest(cell) || given_up);
  });
  if (leaving == cells_.end()) return false;
  const bool cancelled = leaving->live().run.state() == v1::RUN_STATE_CANCELLING;
  if (!leaving->IsSafe() || (goal_.kind == Goal::Kind::kStandby && !chamber_.InStandby())) {
    leaving->Log(v1::EVENT_KIND_CANCELLED, "its instruments may still be on; check them by hand",
                 now);
  }
  leaving->Leave(cancelled ? v1::PHASE_CANCELLED : v1::PHASE_DONE, now);
  ++comings_and_goings_;
  cells_.erase(leaving);
  return true;
}

void Zone::Show(bool stopping, const Moment& now) {
  for (CellMachine& cell : cells_) {
    const v1::CellProgress& progress = cell.progress();
    const v1::Alarm* interlock = InterlockOf(cell);
    const bool has_task = progress.has_task() && !progress.task().confirmed() &&
                          cell.need() != Need::kRest && !(stopping && cell.IsSafe());
    v1::Phase phase = progress.biased() ? v1::PHASE_STRESSING : v1::PHASE_SETTLING;
    if (interlock != nullptr || cell.held_since()) {
      phase = v1::PHASE_HELD;
    } else if (!cell.chore().empty() || has_task) {
      phase = v1::PHASE_NEEDS_OPERATOR;
    } else if (cell.need() == Need::kRest) {
      phase = IsAtRest(cell) && cell.live().run.state() == v1::RUN_STATE_PAUSED ? v1::PHASE_PAUSED
                                                                                : v1::PHASE_COOLING;
    } else if (stopping && cell.IsSafe()) {
      phase = v1::PHASE_SUSPENDED;
    } else if (progress.has_readout_due_time() &&
               (cell.need() == Need::kHands ? chamber_.InStandby() && progress.loaded()
                                            : chamber_.IsReady(cell.aim()))) {
      phase = v1::PHASE_READING;
    }
    const std::string& problem = cell.held_since() ? cell.hold_reason() : cell.chore();
    if (interlock != nullptr && progress.problem() != interlock->message()) {
      cell.Log(v1::EVENT_KIND_HELD, "by an interlock: " + interlock->message(), now);
    }
    cell.Show(phase, interlock != nullptr ? interlock->message() : problem, chamber_);
  }
}

Step Zone::Next(const Surroundings& around, const Moment& now) {
  while (!cells_.empty()) {
    for (CellMachine& cell : cells_) cell.Review(now);
    const bool cooling_anyway = std::ranges::any_of(cells_, [](const CellMachine& cell) {
      return cell.progress().has_readout_due_time() && cell.progress().biased() &&
             cell.need() != Need::kRest && LeavesTheClimate(cell);
    });
    double trip_c = HUGE_VAL;
    for (CellMachine& cell : cells_) {
      if (cooling_anyway) cell.JoinReadoutIfNear(now);
      trip_c = std::min(trip_c, TripTempC(cell.plan(), cell.cell()));
    }
    goal_ = tripped() || around.stopping ? Goal{} : ChooseGoal(now);
    chamber_.Steer(goal_, trip_c, now);

    Step step = Decide(around, now);
    if (std::holds_alternative<Wait>(step) && RetireOne(now)) continue;
    Show(around.stopping, now);
    return step;
  }
  chamber_.Steer({}, HUGE_VAL, now);
  return Wait{};
}

}  // namespace agelab::engine
