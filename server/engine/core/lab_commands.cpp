#include <algorithm>

#include <fmt/core.h>

#include "proto/files/field_check.h"
#include "proto/files/names.h"
#include "proto/files/plan_check.h"
#include "proto/files/text.h"
#include "server/engine/core/lab.h"

namespace agelab::engine {
namespace {

using storage::IsOver;

v1::Cell& CellNamed(v1::Run& run, const std::string& name) {
  const auto cell = std::ranges::find(*run.mutable_cells(), name, &v1::Cell::name);
  if (cell != run.mutable_cells()->end() && !cell->control()) return *cell;
  std::vector<std::string> names;
  for (const v1::Cell& one : run.cells()) {
    if (!one.control()) names.push_back(one.name());
  }
  throw files::Refusal(fmt::format("the run has no stressed cell {}; {}", files::Quoted(name),
                                   files::Suggestion(name, names)));
}

void RequireNotCancelled(const v1::Run& run) {
  if (run.state() == v1::RUN_STATE_CANCELLING || run.state() == v1::RUN_STATE_CANCELLED) {
    throw NotNow("the run is cancelled");
  }
}

v1::RunState UnpausedState(const v1::Run& run) {
  const bool started = std::ranges::any_of(run.cells(), [](const v1::Cell& cell) {
    return cell.progress().admitted() || cell.progress().readouts() > 0;
  });
  return started ? v1::RUN_STATE_RUNNING : v1::RUN_STATE_QUEUED;
}

void CheckExtension(const v1::Run& run, const std::vector<v1::Cell*>& cells, double hours) {
  files::Problems problems;
  files::Allow(problems, "duration", hours, files::kAnyDuration);
  const double every = run.plan().readout().every_hours();
  if (every > 0 && hours / every > files::kMaxReadouts) {
    problems.Add("duration", fmt::format("this makes over {} readouts", files::kMaxReadouts));
  }
  if (std::ranges::all_of(cells, [&](const v1::Cell* c) { return c->duration_hours() > hours; })) {
    problems.Add("duration", "this is the new total, and it is less than is planned already");
  }
  problems.ThrowIfAny();
}

void Lengthen(v1::Cell& cell, const v1::Plan& plan, double hours) {
  v1::CellProgress& progress = *cell.mutable_progress();
  if (progress.next_readout_hours() >= cell.duration_hours() && !progress.has_readout_due_time()) {
    progress.set_next_readout_hours(
        NextReadoutHours(plan.readout(), progress.stress_hours(), hours));
  }
  cell.set_duration_hours(hours);
  if (!IsOver(cell)) return;
  progress.set_phase(v1::PHASE_WAITING);
  progress.set_admitted(false);
  progress.set_loaded(false);
  progress.set_confirm_loading(true);
}

}  // namespace

void Lab::Pause(const std::string& run, const Moment& now) {
  v1::Run& paused = runs_.at(run).run;
  RequireNotCancelled(paused);
  if (paused.state() == v1::RUN_STATE_PAUSED) return;
  SetState(paused, v1::RUN_STATE_PAUSED);
  journal_.Log(paused, v1::EVENT_KIND_PAUSED, "paused", now);
  ReforecastAll(now);
}

void Lab::Resume(const std::string& run, const Moment& now) {
  v1::Run& resumed = runs_.at(run).run;
  RequireNotCancelled(resumed);
  if (const v1::Alarm* stop = journal_.Interlock({})) {
    throw NotNow(fmt::format(
        "an emergency stop is in force; release it with `agelab acknowledge {}`", stop->id()));
  }
  if (resumed.state() != v1::RUN_STATE_PAUSED) return;
  SetState(resumed, UnpausedState(resumed));
  journal_.Log(resumed, v1::EVENT_KIND_RESUMED, "resumed", now);
  ReforecastAll(now);
}

void Lab::Cancel(const std::string& run, bool force, const Moment& now) {
  LiveRun& live = runs_.at(run);
  if (!live.stranded.empty() && !force) {
    throw NotNow("its instruments cannot be switched off from here (" + live.stranded +
                 "); do that by hand, and cancel with --force");
  }
  live.abandoned |= force;
  if (live.run.state() != v1::RUN_STATE_CANCELLING) {
    SetState(live.run, v1::RUN_STATE_CANCELLING);
    journal_.Log(live.run, v1::EVENT_KIND_CANCELLED,
                 live.stranded.empty() ? "cancelling" : "cancelling: " + live.stranded, now);
  }
  for (v1::Cell& cell : *live.run.mutable_cells()) {
    const bool in_a_zone = cell.progress().admitted() && live.stranded.empty();
    if (cell.control() || IsOver(cell) || in_a_zone) continue;
    cell.mutable_progress()->set_phase(v1::PHASE_CANCELLED);
    journal_.Save(live.run, cell);
  }
  EndRunsThatAreOver(now);
  ReforecastAll(now);
}

void Lab::Extend(const std::string& run, const std::string& cell, double hours, const Moment& now) {
  LiveRun& live = runs_.at(run);
  RequireNotCancelled(live.run);
  if (!live.stranded.empty()) throw NotNow(live.stranded);
  std::vector<v1::Cell*> cells;
  for (v1::Cell& one : *live.run.mutable_cells()) {
    if (cell.empty() && !one.control()) cells.push_back(&one);
  }
  if (!cell.empty()) cells.push_back(&CellNamed(live.run, cell));
  CheckExtension(live.run, cells, hours);
  std::erase_if(cells, [&](const v1::Cell* one) { return one->duration_hours() >= hours; });
  if (cells.empty()) return;

  const instruments::Occupancy occupancy = OccupancyAt(now);
  const std::string& bench = live.run.plan().readout().bench();
  if (occupancy.boards.contains(bench)) throw NotNow("another run has its controls on " + bench);
  if (v1::Cell& last = *live.run.mutable_cells()->rbegin(); last.control() && IsOver(last)) {
    for (const std::string& board : last.boards()) {
      if (occupancy.boards.contains(board) || occupancy.readout_benches.contains(board)) {
        throw NotNow("another run now has the bench " + board);
      }
    }
    last.mutable_progress()->set_phase(v1::PHASE_WAITING);
    last.mutable_progress()->set_loaded(false);
    journal_.Save(live.run, last);
  }
  for (v1::Cell* one : cells) {
    Lengthen(*one, live.run.plan(), hours);
    journal_.Save(live.run, *one);
    journal_.Log(live.run, v1::EVENT_KIND_EXTENDED, fmt::format("extended to {:g} h", hours), now,
                 one->name());
  }
  if (live.run.has_end_time()) {
    live.run.clear_end_time();
    SetState(live.run, v1::RUN_STATE_RUNNING);
  }
  ReforecastAll(now);
}

void Lab::ForgetIfOver(const std::string& run) {
  if (Has(run) && runs_.at(run).run.has_end_time()) runs_.erase(run);
}

void Lab::ConfirmTask(const std::string& run, const std::string& cell, int number) {
  v1::Run& of_cell = runs_.at(run).run;
  v1::Cell& waiting = CellNamed(of_cell, cell);
  v1::CellProgress& progress = *waiting.mutable_progress();
  if (number > 0 && number <= progress.tasks_done()) return;
  if (!progress.has_task() || progress.task().number() != number) {
    throw NotNow(fmt::format("cell {} is not waiting for task {}", cell, number));
  }
  progress.mutable_task()->set_confirmed(true);
  journal_.Save(of_cell, waiting);
}

std::vector<std::string> Lab::PauseAll(const Moment& now) {
  std::vector<std::string> paused;
  for (const auto& [id, live] : runs_) {
    if (live.run.state() == v1::RUN_STATE_CANCELLING) continue;
    Pause(id, now);
    paused.push_back(id);
  }
  return paused;
}

void Lab::Acknowledge(std::int64_t alarm, const std::string& note, const Moment& now) {
  const std::optional<v1::Alarm> acknowledged = journal_.Acknowledge(alarm, note, now);
  if (acknowledged && acknowledged->interlock()) {
    for (auto& [chamber, zone] : zones_) zone.Distrust();
  }
}

void Lab::BeginStopping(const Moment& now) {
  stopping_ = true;
  for (const auto& [id, live] : runs_) {
    if (live.run.state() != v1::RUN_STATE_RUNNING || !live.stranded.empty()) continue;
    journal_.Log(live.run, v1::EVENT_KIND_SUSPENDED,
                 "the daemon is stopping, and switches bias and chambers off until it is back",
                 now);
  }
}

}  // namespace agelab::engine
