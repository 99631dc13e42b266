#include "server/engine/core/lab.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include <google/protobuf/util/message_differencer.h>

#include "proto/files/plan_terms.h"
#include "proto/files/yaml_reader.h"
#include "server/engine/core/tasks.h"

namespace agelab::engine {
namespace {

using google::protobuf::util::MessageDifferencer;
using storage::IsOver;

constexpr const char* kSimulatorGone = "the simulator that it ran on is gone";

Booking BookingOf(const LiveRun& live, const v1::Cell& cell, const Moment& now) {
  const v1::Run& run = live.run;
  Booking booking{
      .label = run.id() + "/" + cell.name(),
      .regime = instruments::RegimeOf(run.plan(), run.id(), cell.condition()),
      .boards = {cell.boards().begin(), cell.boards().end()},
      .hours = run.state() == v1::RUN_STATE_CANCELLING ? 1 : HoursToGo(run.plan(), cell),
      .not_before = ToHours(FromTimestamp(run.start_time()) - now.utc),
      .admitted = cell.progress().admitted(),
      .priority = run.priority(),
      .order = live.order};
  if (run.state() == v1::RUN_STATE_PAUSED || !live.stranded.empty()) {
    booking.hours = booking.not_before = HUGE_VAL;
  }
  if (!live.stranded.empty()) booking.regime.clear();  // Nobody joins what is not being driven.
  return booking;
}

void ShowForecast(v1::Cell& cell, const Booking& booking, const Moment& now) {
  constexpr double kFurthestHours = 1e7;
  const auto at = [&](double hours) {
    return ToTimestamp(std::chrono::floor<std::chrono::minutes>(now.utc + FromHours(hours)));
  };
  cell.clear_expected_start_time();
  cell.clear_expected_end_time();
  cell.mutable_waits_for()->Assign(booking.waits_for.begin(), booking.waits_for.end());
  if (booking.end > kFurthestHours) return;
  if (!booking.admitted) *cell.mutable_expected_start_time() = at(booking.start);
  *cell.mutable_expected_end_time() = at(booking.end);
}

}  // namespace

Lab::Lab(const instruments::Rack& rack, Journal& journal) : rack_(rack), journal_(journal) {
  for (const auto& [name, instrument] : rack.instruments) {
    if (instrument.model->role != instruments::Role::kChamber) continue;
    zones_.try_emplace(name, instrument.spec, rack, journal);
  }
}

std::vector<std::string> Lab::Chambers() const {
  std::vector<std::string> names;
  names.reserve(zones_.size());
  for (const auto& [name, zone] : zones_) names.push_back(name);
  return names;
}

std::vector<const instruments::Board*> Lab::BoardsInUse() const {
  std::vector<const instruments::Board*> boards;
  for (const auto& [id, live] : runs_) {
    for (const v1::Cell& cell : live.run.cells()) {
      if (!live.stranded.empty() || !cell.progress().admitted() || IsOver(cell)) continue;
      std::ranges::copy(BoardsOf(live.run, cell, rack_), std::back_inserter(boards));
    }
  }
  return boards;
}

Lab::Queue Lab::QueueOf(const std::string& chamber, const Moment& now, const LiveRun* extra) const {
  Queue queue;
  const auto add = [&](const LiveRun& live) {
    for (const v1::Cell& cell : live.run.cells()) {
      if (cell.chamber() != chamber || IsOver(cell)) continue;
      queue.entries.push_back({&live, &cell});
      queue.bookings.push_back(BookingOf(live, cell, now));
    }
  };
  for (const auto& [id, live] : runs_) add(live);
  if (extra != nullptr) add(*extra);
  Forecast(queue.bookings);
  return queue;
}

instruments::Occupancy Lab::OccupancyAt(const Moment& now) const {
  instruments::Occupancy occupancy;
  for (const auto& [chamber, zone] : zones_) {
    for (const Booking& booking : QueueOf(chamber, now).bookings) {
      instruments::Occupancy::Chamber& use = occupancy.chambers[chamber];
      use.free_in_hours = std::max(use.free_in_hours, booking.end);
      use.regimes.insert(booking.regime);
    }
  }
  for (const auto& [id, live] : runs_) {
    for (const v1::Cell& cell : live.run.cells()) {
      if (!IsOver(cell)) occupancy.boards.insert(cell.boards().begin(), cell.boards().end());
    }
    occupancy.readout_benches.insert(live.run.plan().readout().bench());
  }
  return occupancy;
}

v1::Run Lab::Prepare(v1::Run run, files::Problems& problems, const Moment& now) const {
  const bool streamed = run.plan().streamed();
  if (rack_.boards.empty() && !streamed) {
    throw NotNow(
        "this daemon has no rack; start agelabd with --rack, or if stations measure, put "
        "`streamed: true` in the plan");
  }
  const instruments::Occupancy occupancy = OccupancyAt(now);
  for (v1::Cell& cell : Place(run.plan(), run.id(), rack_, occupancy, problems)) {
    v1::CellProgress& progress = *cell.mutable_progress();
    progress.set_phase(v1::PHASE_WAITING);
    progress.set_stage(run.plan().has_screen() ? v1::STAGE_SCREEN : v1::STAGE_AGING);
    progress.set_confirm_loading(occupancy.chambers.contains(cell.chamber()));
    *run.add_cells() = std::move(cell);
  }
  for (v1::Quantity& quantity : files::QuantitiesOf(run.plan())) *run.add_quantities() = quantity;
  run.set_name("runs/" + run.id());
  run.set_origin(streamed ? v1::RUN_ORIGIN_STREAMED : v1::RUN_ORIGIN_DRIVEN);
  run.set_state(streamed ? v1::RUN_STATE_RUNNING : v1::RUN_STATE_QUEUED);
  run.set_software_version(AGELAB_VERSION);
  *run.mutable_create_time() = ToTimestamp(now.utc);
  if (streamed) return run;
  run.set_simulated(rack_.spec.has_simulator());
  run.set_rack_text(rack_.text);

  const LiveRun trial{.run = run, .order = last_order_ + 1};
  for (const auto& [chamber, zone] : zones_) {
    const Queue queue = QueueOf(chamber, now, &trial);
    for (std::size_t i = 0; i < queue.entries.size(); ++i) {
      if (queue.entries[i].live != &trial) continue;
      ShowForecast(
          *std::ranges::find(*run.mutable_cells(), queue.entries[i].cell->name(), &v1::Cell::name),
          queue.bookings[i], now);
    }
  }
  storage::SetExpectedEnd(run);
  return run;
}

void Lab::Adopt(v1::Run run, Judge judge, const Moment& now) {
  const std::string id = run.id();
  LiveRun& live = runs_[id] = {std::move(run), std::move(judge), ++last_order_};
  live.stranded = RackMismatch(live.run, rack_);
  for (v1::Cell& cell : *live.run.mutable_cells()) {
    if (cell.control() || IsOver(cell)) continue;
    v1::CellProgress& progress = *cell.mutable_progress();
    if (live.stranded.empty() && progress.admitted()) {
      zones_.at(cell.chamber()).Add(live, cell, now);
      continue;
    }
    progress.set_phase(live.stranded.empty() ? v1::PHASE_WAITING : v1::PHASE_HELD);
    progress.set_problem(live.stranded);
    journal_.Save(live.run, cell);
  }
  if (live.run.has_end_time()) return;
  if (live.stranded.empty()) {
    journal_.Clear(v1::ALARM_KIND_INSTRUMENT, {.run = id}, now);
  } else if (live.stranded == kSimulatorGone) {
    Cancel(id, true, now);  // Its devices went with their simulator.
  } else {
    journal_.Raise(v1::ALARM_KIND_INSTRUMENT, {.run = id}, live.stranded, now);
  }
  ReforecastAll(now);
}

v1::Cell& Lab::Mutable(const Entry& entry) {
  return *std::ranges::find(*runs_.at(entry.live->run.id()).run.mutable_cells(), entry.cell->name(),
                            &v1::Cell::name);
}

// Returns when a start time will next come.
Instant Lab::Admit(const std::string& chamber, const Moment& now) {
  const auto is_waiting = [&](const v1::Cell& cell) {
    return cell.chamber() == chamber && !cell.progress().admitted() && !IsOver(cell);
  };
  Zone& zone = zones_.at(chamber);
  if (stopping_ || std::ranges::none_of(runs_, [&](const auto& entry) {
        return std::ranges::any_of(entry.second.run.cells(), is_waiting);
      })) {
    return Instant::max();
  }
  const Queue queue = QueueOf(chamber, now);
  const bool open = zone.IsOpenToNewcomers();
  Instant next = Instant::max();
  bool admitted_any = false;
  for (std::size_t i = 0; const Booking& booking : queue.bookings) {
    const Entry& entry = queue.entries[i++];
    if (booking.not_before > 0 && std::isfinite(booking.not_before)) {
      next = std::min(next, now.mono + FromHours(booking.not_before) + Duration(1));
    }
    if (booking.admitted || booking.start > 0 || !open) continue;
    LiveRun& live = runs_.at(entry.live->run.id());
    v1::Cell& cell = Mutable(entry);
    cell.mutable_progress()->set_admitted(true);
    journal_.Save(live.run, cell);
    journal_.Log(live.run, v1::EVENT_KIND_STARTED, "it has " + chamber, now, cell.name());
    SetState(live.run, v1::RUN_STATE_RUNNING);
    zone.Add(live, cell, now);
    admitted_any = true;
  }
  for (const Entry& entry : queue.entries) {
    if (!admitted_any || !is_waiting(*entry.cell)) continue;
    Mutable(entry).mutable_progress()->set_confirm_loading(true);
    journal_.Save(entry.live->run, *entry.cell);
  }
  return next;
}

void Lab::Reforecast(const std::string& chamber, const Moment& now) {
  const Queue queue = QueueOf(chamber, now);
  for (std::size_t i = 0; const Entry& entry : queue.entries) {
    ShowForecast(Mutable(entry), queue.bookings[i++], now);
    journal_.Save(entry.live->run, *entry.cell);
  }
}

void Lab::ReforecastAll(const Moment& now) {
  for (const auto& [chamber, zone] : zones_) Reforecast(chamber, now);
}

bool Lab::BenchIsFree(const CellMachine& cell) const {
  if (!cell.plan().readout().has_bench()) return true;
  const std::string& bench = cell.plan().readout().bench();
  return std::ranges::all_of(runs_, [&](const auto& entry) {
    return std::ranges::none_of(entry.second.run.cells(), [&](const v1::Cell& other) {
      return &other != &cell.cell() && !IsOver(other) && HoldsBench(other, bench);
    });
  });
}

void Lab::SetState(v1::Run& run, v1::RunState state) {
  run.set_state(state);
  journal_.Save(run);
}

void Lab::EndRunsThatAreOver(const Moment& now) {
  for (auto entry = runs_.begin(); entry != runs_.end();) {
    v1::Run& run = entry->second.run;
    const auto goes_on = [](const v1::Cell& cell) { return !cell.control() && !IsOver(cell); };
    if (std::ranges::any_of(run.cells(), goes_on)) {
      ++entry;
      continue;
    }
    const bool cancelled = run.state() == v1::RUN_STATE_CANCELLING;
    for (v1::Cell& cell : *run.mutable_cells()) {
      if (!cell.control()) continue;
      cell.mutable_progress()->set_phase(cancelled ? v1::PHASE_CANCELLED : v1::PHASE_DONE);
      journal_.Save(run, cell);
    }
    journal_.Clear(v1::ALARM_KIND_INSTRUMENT, {.run = run.id()}, now);
    *run.mutable_end_time() = ToTimestamp(now.utc);
    SetState(run, cancelled ? v1::RUN_STATE_CANCELLED : v1::RUN_STATE_COMPLETED);
    journal_.Log(run, v1::EVENT_KIND_ENDED, cancelled ? "cancelled" : "completed", now);
    entry = runs_.erase(entry);
  }
}

Step Lab::Next(const std::string& chamber, const Moment& now) {
  const Surroundings around{
      .stopping = stopping_,
      .tasks_confirm_themselves = rack_.spec.has_simulator() && !rack_.spec.simulator().attended(),
      .bench_is_free = [this](const CellMachine& cell) { return BenchIsFree(cell); }};
  Zone& zone = zones_.at(chamber);
  while (true) {
    const Instant next_start = Admit(chamber, now);
    const std::size_t cells = zone.size();
    Step step = zone.Next(around, now);
    if (std::exchange(forecast_at_[chamber], zone.Milestones()) != zone.Milestones()) {
      Reforecast(chamber, now);
    }
    if (zone.size() == cells) {
      if (auto* wait = std::get_if<Wait>(&step)) wait->until = std::min(wait->until, next_start);
      return step;
    }
    EndRunsThatAreOver(now);
    if (!std::holds_alternative<Wait>(step)) return step;  // Otherwise the next cell may come in.
  }
}

std::string RackMismatch(const v1::Run& run, const instruments::Rack& rack) {
  if (rack.boards.empty()) return "this daemon has no rack; start agelabd with --rack";
  // It is only read. Its profiles may be gone, and what passed the checks then need not now.
  v1::Rack then;
  try {
    files::Problems problems("the run's rack");
    files::ReadYaml(run.rack_text(), then, problems);
  } catch (const files::Refusal& refusal) {
    return refusal.what();
  }
  if (then.simulator().instance() != rack.spec.simulator().instance() ||
      then.has_simulator() != rack.spec.has_simulator()) {
    return run.simulated() ? kSimulatorGone
                           : "it was started on real instruments, and this rack is simulated";
  }
  for (const v1::Board& board : then.boards()) {
    const auto has_it = [&](const v1::Cell& cell) {
      return std::ranges::count(cell.boards(), board.name()) > 0;
    };
    if (std::ranges::none_of(run.cells(), has_it) && run.plan().readout().bench() != board.name()) {
      continue;
    }
    const instruments::Board* now = rack.FindBoard(board.name());
    if (now != nullptr && MessageDifferencer::Equals(now->spec, board)) continue;
    return fmt::format(
        "board {} is not wired as when the run was submitted; restore it in the rack file, or "
        "cancel the run with --force",
        board.name());
  }
  return "";
}

}  // namespace agelab::engine
