#include "server/engine/core/journal.h"

#include <algorithm>

namespace agelab::engine {
namespace {

Scope ScopeOf(const v1::Alarm& alarm) {
  return {alarm.chamber(), alarm.run(), alarm.cell(), alarm.instrument()};
}

bool IsInterlock(v1::AlarmKind kind) {
  return (kind >= v1::ALARM_KIND_EMERGENCY_STOP && kind <= v1::ALARM_KIND_REPEATED_FAULT) ||
         kind == v1::ALARM_KIND_WIRING;
}

}  // namespace

Journal::Journal(const std::vector<v1::Alarm>& active, std::int64_t last_alarm_id, bool simulated)
    : last_alarm_id_(last_alarm_id), simulated_(simulated) {
  for (const v1::Alarm& alarm : active) active_[alarm.id()] = alarm;
}

void Journal::Save(const v1::Run& run) {
  storage::RunChanges& changes = ChangesOf(run);
  changes.state = run.state();
  changes.end_time = run.end_time();
}

void Journal::Save(const v1::Run& run, const v1::Cell& cell) {
  (ChangesOf(run).cells[cell.name()] = cell).clear_devices();
}

void Journal::Save(const v1::Run& run, const v1::Device& device) {
  ChangesOf(run).devices[device.serial()] = device;
}

void Journal::Log(const v1::Run& run, v1::EventKind kind, const std::string& message,
                  const Moment& now, const std::string& cell, const std::string& device) {
  v1::Event& event = ChangesOf(run).events.emplace_back();
  *event.mutable_event_time() = ToTimestamp(now.utc);
  event.set_kind(kind);
  event.set_cell(cell);
  event.set_device(device);
  event.set_message(message);
}

const v1::Alarm& Journal::Raise(v1::AlarmKind kind, const Scope& scope, const std::string& message,
                                const Moment& now) {
  for (const auto& [id, alarm] : active_) {
    if (alarm.kind() == kind && ScopeOf(alarm) == scope) return alarm;
  }
  for (const v1::Alarm& alarm : silenced_) {
    if (alarm.kind() == kind && ScopeOf(alarm) == scope) return alarm;
  }
  v1::Alarm& alarm = active_[++last_alarm_id_];
  alarm.set_id(last_alarm_id_);
  alarm.set_kind(kind);
  alarm.set_interlock(IsInterlock(kind));
  alarm.set_chamber(scope.chamber);
  alarm.set_run(scope.run);
  alarm.set_cell(scope.cell);
  alarm.set_instrument(scope.instrument);
  alarm.set_message(message);
  *alarm.mutable_raise_time() = ToTimestamp(now.utc);
  alarm.set_simulated(simulated_);
  changes_.alarms[alarm.id()] = alarm;
  return alarm;
}

bool Journal::Clear(v1::AlarmKind kind, const Scope& scope, const Moment& now) {
  const auto clear = [&](const v1::Alarm& alarm) {
    if (alarm.kind() != kind || ScopeOf(alarm) != scope) return false;
    *(changes_.alarms[alarm.id()] = alarm).mutable_clear_time() = ToTimestamp(now.utc);
    return true;
  };
  return std::erase_if(active_, [&](const auto& entry) { return clear(entry.second); }) +
             std::erase_if(silenced_, clear) >
         0;
}

std::optional<v1::Alarm> Journal::Acknowledge(std::int64_t id, const std::string& note,
                                              const Moment& now) {
  auto entry = active_.extract(id);
  if (entry.empty()) return std::nullopt;
  v1::Alarm& alarm = entry.mapped();
  *alarm.mutable_acknowledge_time() = ToTimestamp(now.utc);
  alarm.set_acknowledge_note(note);
  // A bench fault is never cleared, so the next one has to be able to sound.
  if (!alarm.interlock() && alarm.kind() != v1::ALARM_KIND_BENCH_FAULT) silenced_.push_back(alarm);
  return changes_.alarms[id] = alarm;
}

const v1::Alarm* Journal::Interlock(const Scope& scope) const {
  for (const auto& [id, alarm] : active_) {
    if (alarm.interlock() && (ScopeOf(alarm) == scope || ScopeOf(alarm) == Scope{})) return &alarm;
  }
  return nullptr;
}

bool Journal::InForce(v1::AlarmKind kind) const {
  return std::ranges::any_of(active_,
                             [&](const auto& entry) { return entry.second.kind() == kind; });
}

bool Journal::emergency_stop() const { return Interlock({}) != nullptr; }

}  // namespace agelab::engine
