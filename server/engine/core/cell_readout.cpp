// A cell's readouts. Each device is stored together with its count of readouts, so one that is cut
// short goes on with exactly the devices that are left.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "proto/files/names.h"
#include "server/engine/core/cell_machine.h"
#include "server/engine/core/tasks.h"

namespace agelab::engine {

void CellMachine::MakeReadoutDue(const Moment& now) {
  // The readout after the burn-in is also the first of aging.
  if (progress_.readouts() > 0) progress_.set_stage(v1::STAGE_AGING);
  *progress_.mutable_readout_due_time() = ToTimestamp(now.utc);
  readout_due_at_ = now.mono;
  Save();
}

void CellMachine::JoinReadoutIfNear(const Moment& now) {
  const double mark = progress_.next_readout_hours();
  if (need() != Need::kStress || progress_.stage() != v1::STAGE_AGING ||
      mark >= cell_.duration_hours()) {
    return;
  }
  const double spacing = std::min(mark, NextReadoutHours(plan().readout(), mark, HUGE_VAL) - mark);
  if (HoursLeftInPeriod() <= 0.1 * spacing) MakeReadoutDue(now);
}

// A step is one board, so that a cable that is off shows as all of its devices being open.
std::optional<Step> CellMachine::NextReadOut(bool brief) {
  constexpr std::size_t kMostInAStep = 20;
  const bool by_hand = plan().readout().has_bench();
  std::vector<Target> targets;
  bool last = true;
  for (v1::Device& device : *cell_.mutable_devices()) {
    if (!IsUnread(cell_, device)) continue;
    const std::string& socket = by_hand ? device.bench_socket() : device.socket();
    const instruments::Seat seat = rack_.FindSeat(socket);
    const bool full = targets.size() == kMostInAStep ||
                      (targets.size() >= kTooManyAtOnce && seat.board != targets.back().seat.board);
    last &= !socket.empty() && !full;
    if (full) break;
    if (!socket.empty()) targets.push_back({&device, seat});
  }
  if (targets.empty()) return std::nullopt;
  for (v1::Cell& other : *live_.run.mutable_cells()) {
    if (!last || !other.control()) continue;
    for (v1::Device& device : *other.mutable_devices()) {
      targets.push_back({&device, rack_.FindSeat(device.socket()), true});
    }
  }
  return ReadOut{this, std::move(targets), brief};
}

void CellMachine::Record(const Target& target, const DeviceReadout& readout, const Moment& now) {
  v1::Device& device = *target.device;
  if (readout.second) {
    const auto first = live_.judge.NewFailures(plan(), cell_, device, readout.first);
    for (const v1::Failure& failure :
         live_.judge.NewFailures(plan(), cell_, device, *readout.second)) {
      if (std::ranges::count(first, failure.mode(), &v1::Failure::mode) == 0) continue;
      RecordFailure(device, failure, now);
    }
  }
  if (target.control && !live_.judge.NewFailures(plan(), cell_, device, readout.first).empty()) {
    journal_.Raise(
        v1::ALARM_KIND_BENCH_FAULT, scope(),
        fmt::format("the control {} meets a failure criterion, so the bench has drifted; "
                    "failures found in this readout are in doubt",
                    device.serial()),
        now);
  }
  device.set_readouts(target.control ? device.readouts() + 1 : progress_.readouts() + 1);
  journal_.Save(live_.run, device);

  storage::RunChanges& changes = journal_.ChangesOf(live_.run);
  const auto stamp = [&](auto& record) {
    record.set_device(device.serial());
    record.set_stage(progress_.stage());
    record.set_stress_hours(target.control ? 0 : progress_.stress_hours());
  };
  const auto store = [&](const Measurement& measurement, bool repeat) {
    for (const v1::Reading& taken : measurement.readings) {
      v1::Reading& reading = changes.readings.emplace_back(taken);
      stamp(reading);
      reading.set_readout(device.readouts());
      reading.set_repeat(repeat);
      live_.judge.Remember(reading);
      if (reading.quality() == v1::QUALITY_GOOD || !measurement.circuit.empty()) continue;
      journal_.Raise(
          v1::ALARM_KIND_BENCH_FAULT, scope(),
          fmt::format("the {} of {} in socket {} reads as {}; check its wiring and meter",
                      reading.quantity(), device.serial(), target.seat.socket->name,
                      files::Word(reading.quality())),
          now);
    }
  };
  store(readout.first, false);
  if (readout.second) store(*readout.second, true);
  for (const v1::Sweep& sweep : readout.sweeps) stamp(changes.sweeps.emplace_back(sweep));
}

void CellMachine::OnReadOut(const ReadOut& step, std::span<const DeviceReadout> readouts,
                            const Moment& now) {
  std::size_t own = 0;
  std::size_t broken = 0;
  for (; own < readouts.size() && !step.targets[own].control; ++own) {
    if (!readouts[own].first.circuit.empty()) ++broken;
  }
  if (DoubtsWiring(broken, own, now)) return;
  relapses_ = 0;
  for (std::size_t i = 0; i < readouts.size(); ++i) Record(step.targets[i], readouts[i], now);
}

void CellMachine::FinishReadout(const Moment& now) {
  progress_.clear_readout_due_time();
  progress_.set_wiring_checked(false);
  progress_.set_readouts(progress_.readouts() + 1);
  // From where the cell is, so readouts that were passed are not made up for.
  const double from = std::max(progress_.stress_hours(), progress_.next_readout_hours());
  if (progress_.stage() == v1::STAGE_AGING) {
    progress_.set_next_readout_hours(
        NextReadoutHours(plan().readout(), from, cell_.duration_hours()));
  }
  Save();
  journal_.Clear(v1::ALARM_KIND_OVERDUE, scope(), now);
  Log(v1::EVENT_KIND_READOUT,
      progress_.stage() == v1::STAGE_SCREEN
          ? "readout 1, before the screen"
          : fmt::format("readout {} at {:.5g} h", progress_.readouts(), progress_.stress_hours()),
      now);
}

}  // namespace agelab::engine
