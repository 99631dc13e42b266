#include "tests/support/bench.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <fmt/core.h>
#include <google/protobuf/text_format.h>

#include "tests/support/fixtures.h"

namespace agelab::engine {
namespace {

struct NoAnswer : std::runtime_error {
  using std::runtime_error::runtime_error;
};

v1::Physics TestPhysics() {
  v1::Physics physics;
  google::protobuf::TextFormat::ParseFromString(kPhysics, &physics);
  return physics;
}

const instruments::Rack& TestRack() {
  static const instruments::Rack kParsed = instruments::ParseRack(kRack, "rack.yaml");
  return kParsed;
}

}  // namespace

Bench::Bench() : rack_(TestRack()), physics_(TestPhysics()), world_(rack_, physics_, 1) { Start(); }

Moment Bench::Now() const { return {now_, UtcTime(now_ - Instant() + wall_offset_)}; }

void Bench::Start() {
  std::vector<v1::Alarm> active;
  for (const auto& [id, alarm] : alarms_) {
    if (storage::IsActive(alarm)) active.push_back(alarm);
  }
  lab_.reset();
  journal_ = std::make_unique<Journal>(active, std::ssize(alarms_), true);
  lab_ = std::make_unique<Lab>(rack_, *journal_);
  for (const std::string& id : submitted_) {
    Judge judge;
    for (const v1::Reading& reading : readings_[id]) judge.Remember(reading);
    if (!runs_.at(id).has_end_time()) lab_->Adopt(runs_.at(id), judge, Now());
  }
  WakeAll();
}

void Bench::WakeAll() {
  for (const std::string& chamber : lab_->Chambers()) wake_at_[chamber] = now_;
}

void Bench::Commit() {
  const storage::Changes changes = journal_->TakeChanges();
  for (const auto& [id, alarm] : changes.alarms) alarms_[id] = alarm;
  for (const auto& [id, changed] : changes.runs) {
    v1::Run& run = runs_.at(id);
    if (changed.state) run.set_state(*changed.state);
    if (changed.state) run.clear_end_time();
    if (changed.end_time && changed.end_time->seconds() > 0)
      *run.mutable_end_time() = *changed.end_time;
    std::ranges::copy(changed.readings, std::back_inserter(readings_[id]));
    for (v1::Cell& cell : *run.mutable_cells()) {
      auto devices = std::move(*cell.mutable_devices());
      for (v1::Device& device : devices) {
        if (changed.devices.contains(device.serial())) device = changed.devices.at(device.serial());
      }
      if (changed.cells.contains(cell.name())) cell = changed.cells.at(cell.name());
      *cell.mutable_devices() = std::move(devices);
    }
  }
}

void Bench::Submit(const std::string& plan, int priority, double start_in_hours) {
  files::CheckedPlan checked = PlanOf(plan);
  v1::Run draft;
  draft.set_id(checked.plan.name());
  *draft.mutable_plan() = checked.plan;
  draft.set_priority(priority);
  if (start_in_hours > 0)
    *draft.mutable_start_time() = ToTimestamp(Now().utc + FromHours(start_in_hours));
  const v1::Run& run = runs_[draft.id()] = lab_->Prepare(draft, checked.problems, Now());
  submitted_.push_back(run.id());
  Command([&](Lab& lab, const Moment& now) { lab.Adopt(run, {}, now); });
}

void Bench::Command(const std::function<void(Lab&, const Moment&)>& command) {
  command(*lab_, Now());
  Commit();
  WakeAll();
}

void Bench::EmergencyStop() {
  Command([&](Lab& lab, const Moment& now) {
    journal_->Raise(v1::ALARM_KIND_EMERGENCY_STOP, {}, "stop", now);
    lab.PauseAll(now);
  });
}

void Bench::AcknowledgeAll() {
  Commit();
  Command([&](Lab& lab, const Moment& now) {
    for (const auto& [id, alarm] : alarms_) {
      if (alarm.interlock()) lab.Acknowledge(id, "", now);
    }
  });
}

std::vector<v1::AlarmKind> Bench::ActiveAlarms() const {
  std::vector<v1::AlarmKind> kinds;
  for (const auto& [id, alarm] : alarms_) {
    if (storage::IsActive(alarm)) kinds.push_back(alarm.kind());
  }
  return kinds;
}

void Bench::Crash(double down_hours) {
  now_ += FromHours(down_hours);
  world_.SetHours(hours());
  Start();
}

void Bench::SetDead(const std::string& instrument, bool dead) {
  if (dead) {
    dead_.insert(instrument);
  } else {
    dead_.erase(instrument);
  }
}

void Bench::Use(const std::string& instrument) const {
  if (dead_.contains(instrument)) throw NoAnswer(instrument + " does not answer");
}

bool Bench::IsOn(const std::string& board) {
  const v1::SourceWiring& source = rack_.FindBoard(board)->spec.source();
  return world_.MeasureOutput(source.instrument(), source.output()).volts > 0;
}

void Bench::SetOutput(const instruments::Board& board, const simulator::Output& output) {
  const v1::SourceWiring& source = board.spec.source();
  if (IsOn(board.spec.name()) != output.on) {
    trace.push_back(
        fmt::format("{:.3f} {} {}", hours(), board.spec.name(), output.on ? "on" : "off"));
  }
  world_.SetOutput(source.instrument(), source.output(), output);
}

void Bench::Do(const std::string& chamber, const Wait& step) {
  wake_at_[chamber] = step.until;
  for (const auto& [id, run] : runs_) {
    for (const v1::Cell& cell : run.cells()) {
      const v1::CellProgress& progress = cell.progress();
      if (!operator_present || !progress.has_task() || progress.task().confirmed()) continue;
      lab_->ConfirmTask(id, cell.name(), progress.task().number());
      WakeAll();
    }
  }
}

void Bench::Do(const std::string& chamber, const ObserveChamber& step) {
  if (dead_.contains(chamber)) {
    step.chamber->OnStatusFault(chamber + " does not answer", Now());
    return;
  }
  simulator::Oven& oven = world_.OvenOf(chamber);
  const simulator::Oven::Controls& controls = oven.controls();
  instruments::ChamberStatus status{
      .actual = {oven.air_c()}, .limit_c = controls.high_limit_c, .alarm = oven.alarm()};
  if (rack_.instruments.at(chamber).spec.humid()) status.actual.rh_pct = std::round(oven.rh_pct());
  if (controls.running) status.setting = {controls.set_c, controls.set_rh_pct};
  step.chamber->OnStatus(status, Now());
}

void Bench::Do(const std::string& chamber, const SetChamber& step) {
  const bool dead = dead_.contains(chamber);
  simulator::Oven::Controls& controls = world_.OvenOf(chamber).controls();
  const auto& [climate, limit_c] = step.setting;
  if (!dead) {
    controls.running = climate.has_value();
    if (climate) controls = {true, climate->temp_c, climate->rh_pct, -10, limit_c};
    trace.push_back(fmt::format("{:.3f} {} {}", hours(), chamber,
                                climate ? fmt::format("{:g}", climate->temp_c) : "standby"));
  }
  step.chamber->OnSet(step.setting, dead ? chamber + " does not answer" : "", Now());
}

template <typename CellStep>
void Bench::Do(const std::string& /*chamber*/, const CellStep& step) {
  try {
    Try(step);
  } catch (const NoAnswer& error) {
    step.cell->OnFault(error.what(), Now());
  }
}

void Bench::Try(const BiasOn& step) {
  if (!std::ranges::find(run(step.cell->live().run.id()).cells(), step.cell->cell().name(),
                         &v1::Cell::name)
           ->progress()
           .biased()) {
    throw std::logic_error("bias went on before the intent was committed");
  }
  if (journal_->Interlock(step.cell->scope()) != nullptr ||
      journal_->Interlock({.chamber = step.cell->cell().chamber()}) != nullptr) {
    throw std::logic_error("bias went on under an interlock");
  }
  for (const Feed& feed : step.feeds) {
    Use(feed.board->spec.source().instrument());
    SetOutput(*feed.board, {true, feed.bias.level, feed.bias.compliance});
  }
  step.cell->OnBiasOn();
}

void Bench::Try(const BiasOff& step) {
  for (const Feed& feed : step.feeds) {
    Use(feed.board->spec.source().instrument());
    SetOutput(*feed.board, {});
  }
  step.cell->OnBiasOff(step, Now());
}

void Bench::Try(const Isolate& step) { step.cell->OnIsolated(); }

void Bench::Try(const ObserveCell& step) {
  std::vector<FeedReading> readings;
  for (const Feed& feed : step.feeds) {
    const v1::SourceWiring& source = feed.board->spec.source();
    Use(source.instrument());
    const simulator::Flow flow = world_.MeasureOutput(source.instrument(), source.output());
    readings.push_back({{source_gain * flow.amps, flow.volts, flow.at_voltage_limit}});
  }
  step.cell->OnObserved(step, readings, Now());
}

Measurement Bench::Measure(const Target& target, double amps) {
  Use("smu");
  const auto route = [&](bool closed) {
    world_.SetRelay("mux", target.seat.socket->drive_channel, closed);
    world_.SetRelay("mux", target.seat.socket->detector_channel, closed);
  };
  route(true);
  world_.SetOutput("smu", 1, {true, amps, 1.8});
  const simulator::Flow flow = world_.MeasureOutput("smu", 1);
  Measurement measurement{{v1::Reading()}, flow.amps == 0 ? "open" : ""};
  measurement.readings[0].set_quantity("power");
  measurement.readings[0].set_value(world_.MeasureVolts("dmm") / 100);
  measurement.readings[0].set_quality(flow.amps == 0 ? v1::QUALITY_COMPLIANCE : v1::QUALITY_GOOD);
  world_.SetOutput("smu", 1, {});
  route(false);
  return measurement;
}

void Bench::Try(const Inspect& step) {
  std::vector<Target> open = step.targets;
  std::erase_if(open, [&](const Target& target) { return Measure(target, 1e-3).circuit.empty(); });
  step.cell->OnInspected(open, Now());
}

void Bench::Try(const ReadOut& step) {
  const CellMachine& cell = *step.cell;
  std::vector<DeviceReadout> readouts;
  for (const Target& target : step.targets) {
    DeviceReadout& readout = readouts.emplace_back(DeviceReadout{Measure(target, 0.02)});
    if (target.control ||
        cell.live()
            .judge.NewFailures(cell.plan(), cell.cell(), *target.device, readout.first)
            .empty()) {
      continue;
    }
    readout.second = Measure(target, 0.02);
  }
  step.cell->OnReadOut(step, readouts, Now());
}

void Bench::Try(const Probe& step) {
  for (const std::string& instrument : step.instruments) Use(instrument);
  step.cell->OnProbed(Now());
}

void Bench::Try(const CarryOutTask& step) {
  for (const v1::Move& move : step.cell->progress().task().moves()) {
    world_.Make(step.cell->live().run.id(), move);
  }
  step.cell->OnTaskCarriedOut(Now());
  WakeAll();
}

void Bench::RunFor(double hours, int most_steps) {
  const Instant end = now_ + FromHours(hours);
  for (int steps = 0, at_this_instant = 0; steps < most_steps; ++steps) {
    const auto& [chamber, wake_at] =
        *std::ranges::min_element(wake_at_, {}, [](auto& e) { return e.second; });
    at_this_instant = wake_at > now_ ? 0 : at_this_instant + 1;
    if (at_this_instant > 2000) throw std::logic_error("the core is going round in circles");
    now_ = std::clamp(wake_at, now_, end);
    world_.SetHours(this->hours());
    if (wake_at > end) return;
    const std::size_t cells = lab_->CellsIn(chamber);
    const Step step = lab_->Next(chamber, Now());
    Commit();
    std::visit([&](const auto& one) { Do(chamber, one); }, step);
    if (lab_->CellsIn(chamber) < cells) WakeAll();
  }
}

void Bench::RunToEnd() {
  for (int day = 0; day < 200; ++day) {
    if (std::ranges::all_of(runs_, [](const auto& entry) { return entry.second.has_end_time(); }))
      return;
    RunFor(24);
  }
}

double Bench::TrueStressHours(const v1::Run& run, const v1::Cell& cell, const v1::Device& device) {
  double hours = 0;
  const v1::Condition& wanted = cell.condition();
  const v1::Ledger ledger = world_.Ledger();
  for (const v1::DeviceLedger& entry : ledger.devices()) {
    if (entry.run() != run.id() || entry.serial() != device.serial()) continue;
    for (const v1::Exposure& exposure : entry.exposures()) {
      const v1::Condition& got = exposure.condition();
      const bool within = std::abs(got.temp_c() - wanted.temp_c()) <= 2 &&
                          got.current_a() == wanted.current_a() &&
                          (!wanted.has_rh_pct() || std::abs(got.rh_pct() - wanted.rh_pct()) <= 3);
      if (within) hours += exposure.hours();
    }
  }
  return hours;
}

}  // namespace agelab::engine
