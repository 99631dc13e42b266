#include "server/engine/shell/chamber_runner.h"

#include <set>
#include <utility>

#include "server/engine/shell/readout.h"

namespace agelab::engine {
namespace {

using instruments::Fault;
using instruments::InstrumentError;
using namespace std::chrono_literals;

// A start time is by the wall clock, which may be set while we sleep.
constexpr Duration kLongestRealSleep = 1min;

}  // namespace

Task<> ChamberRunner::Do(const Wait& step) {
  instruments::Scheduler& scheduler = plant_.rig.scheduler();
  Instant until = step.until;
  if (!scheduler.clock().jumps()) until = std::min(until, scheduler.Now() + kLongestRealSleep);
  if (!committed_) until = std::min(until, scheduler.Now() + kCommitRetry);
  co_await scheduler.SleepUntil(until, &wake_);
}

Task<> ChamberRunner::Do(const ObserveChamber& step) {
  try {
    const auto status = co_await plant_.rig.Get<instruments::Chamber>(chamber_).Status();
    step.chamber->OnStatus(status, Now());
  } catch (const InstrumentError& error) {
    step.chamber->OnStatusFault(error.what(), Now());
  }
}

Task<> ChamberRunner::Do(const SetChamber& step) {
  auto& chamber = plant_.rig.Get<instruments::Chamber>(chamber_);
  const auto& [climate, limit_c] = step.setting;
  std::string fault;
  try {
    co_await (climate ? chamber.Run(*climate, limit_c) : chamber.Standby());
  } catch (const InstrumentError& error) {
    if (error.fault() != Fault::kInhibited) fault = error.what();
  }
  step.chamber->OnSet(step.setting, fault, Now());
}

template <typename CellStep>
Task<> ChamberRunner::Do(const CellStep& step) {
  constexpr bool kSwitchesOff =
      std::is_same_v<CellStep, BiasOff> || std::is_same_v<CellStep, Isolate>;
  try {
    co_await Try(step);
  } catch (const InstrumentError& error) {
    if (plant_.rig.stop().in_force && !kSwitchesOff) {
      step.cell->OnInterrupted();
    } else {
      step.cell->OnFault(error.what(), Now());
    }
  }
}

// Without a database the monitor and the interlocks carry on, but nothing new is begun.
void ChamberRunner::RequireCommitted() const {
  if (!committed_) throw InstrumentError(Fault::kRejected, "the database cannot be written");
}

Task<> ChamberRunner::RequireAnswers(std::vector<std::string> instruments) {
  const std::vector<std::string> failures = co_await plant_.rig.Identify(std::move(instruments));
  if (!failures.empty()) throw InstrumentError(Fault::kUnreachable, failures.front());
}

Task<> ChamberRunner::Try(const BiasOn& step) {
  RequireCommitted();
  co_await SwitchFeedsOn(plant_.rig, step.feeds);
  step.cell->OnBiasOn();
}

Task<> ChamberRunner::Try(const BiasOff& step) {
  try {
    co_await SwitchFeedsOff(plant_.rig, step.feeds);
    step.cell->OnBiasOff(step, Now());
  } catch (const InstrumentError& error) {
    if (error.fault() != Fault::kAwaitsOperator) throw;
    step.cell->OnBiasLeftToOperator(step, error.what(), Now());
  }
}

Task<> ChamberRunner::Try(const Isolate& step) {
  co_await plant_.rig.Isolate(step.boards);
  step.cell->OnIsolated();
}

Task<> ChamberRunner::Try(const ObserveCell& step) {
  const std::vector<FeedReading> readings = co_await ReadFeeds(plant_.rig, step.feeds);
  step.cell->OnObserved(step, readings, Now());
}

// It was seen to go off, but that may be hours ago, and a hand may have been at it since.
Task<bool> ChamberRunner::FindsBias(CellMachine& cell, const std::vector<Target>& targets) {
  const instruments::Board* last = nullptr;
  for (const Target& target : targets) {
    if (std::exchange(last, target.seat.board) == target.seat.board) continue;
    const std::string live = co_await plant_.rig.LiveSourceOf(*target.seat.board);
    if (live.empty()) continue;
    cell.Log(v1::EVENT_KIND_UNVERIFIED, live + ", which agelab did not do", Now());
    cell.OnInterrupted();
    co_return true;
  }
  co_return false;
}

Task<> ChamberRunner::Try(const Inspect& step) {
  if (co_await FindsBias(*step.cell, step.targets)) co_return;
  std::vector<Target> open;
  for (const Target& target : step.targets) {
    if (co_await IsOpen(plant_.rig, target, step.bias)) open.push_back(target);
  }
  step.cell->OnInspected(open, Now());
}

Task<> ChamberRunner::Try(const ReadOut& step) {
  RequireCommitted();
  // A scanner that is found dead here has no relay in doubt, so other cells keep the use of the
  // SMU.
  std::set<std::string> scanners;
  for (const Target& target : step.targets) {
    scanners.insert({DriveRoute(target.seat).scanner, DetectorRoute(target.seat).scanner});
  }
  scanners.erase("");
  co_await RequireAnswers({scanners.begin(), scanners.end()});
  if (co_await FindsBias(*step.cell, step.targets)) co_return;

  std::vector<DeviceReadout> readouts;
  for (const Target& target : step.targets) {
    const bool one_was_sound = !readouts.empty() && readouts.back().first.circuit.empty();
    if (plant_.stopping || (step.brief && one_was_sound && !target.control)) break;
    readouts.push_back(co_await ReadDevice(plant_.rig, *step.cell, target));
    // A stop in the middle of a reading leaves it dark, which says nothing of the device.
    if (plant_.rig.stop().in_force) throw InstrumentError(Fault::kInhibited, "stopped");
  }
  step.cell->OnReadOut(step, readouts, Now());
}

Task<> ChamberRunner::Try(const Probe& step) {
  RequireCommitted();
  co_await RequireAnswers(step.instruments);
  co_await plant_.rig.FreeMeters(step.boards);
  step.cell->OnProbed(Now());
}

Task<> ChamberRunner::Try(const CarryOutTask& step) {
  RequireCommitted();
  if (plant_.simulator != nullptr) {
    co_await plant_.simulator->CarryOut(step.cell->live().run.id(), step.cell->progress().task());
  }
  step.cell->OnTaskCarriedOut(Now());
  plant_.wake_all();  // A bench may have come free.
}

Task<> ChamberRunner::Commit(const Step& step) {
  // What makes a tripped chamber or a faulty cell safe does not wait for the disk.
  const auto* off = std::get_if<BiasOff>(&step);
  const bool urgent = (off != nullptr && !off->cell->MayKeepBias()) ||
                      ((off != nullptr || std::holds_alternative<SetChamber>(step)) &&
                       plant_.lab.IsTripped(chamber_));
  if (!urgent) committed_ = co_await plant_.recorder.Flush();
}

Task<> ChamberRunner::Run() {
  while (true) {
    const bool stopping = plant_.stopping;
    const std::size_t cells = plant_.lab.CellsIn(chamber_);
    const Step step = plant_.lab.Next(chamber_, Now());
    if (plant_.lab.CellsIn(chamber_) < cells) plant_.wake_all();  // A bench may have come free.
    co_await Commit(step);
    if (stopping && std::holds_alternative<Wait>(step)) co_return;
    co_await std::visit([this](const auto& one) { return Do(one); }, step);
  }
}

}  // namespace agelab::engine
