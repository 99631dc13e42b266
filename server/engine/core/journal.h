#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/engine/core/moment.h"
#include "storage/changes.h"

namespace agelab::engine {

// What an alarm concerns: a chamber, a cell of a run, a manual instrument, or else the whole lab.
struct Scope {
  std::string chamber;
  std::string run;
  std::string cell;
  std::string instrument;

  bool operator==(const Scope&) const = default;
};

// Where the core writes: the changes that the shell is yet to commit, and the alarms in force.
class Journal {
 public:
  Journal(const std::vector<v1::Alarm>& active, std::int64_t last_alarm_id, bool simulated);

  storage::Changes TakeChanges() { return std::exchange(changes_, {}); }

  storage::RunChanges& ChangesOf(const v1::Run& run) { return changes_.runs[run.id()]; }
  void Save(const v1::Run& run);  // Its state.
  void Save(const v1::Run& run, const v1::Cell& cell);
  void Save(const v1::Run& run, const v1::Device& device);
  void Log(const v1::Run& run, v1::EventKind kind, const std::string& message, const Moment& now,
           const std::string& cell = "", const std::string& device = "");

  // While one alarm of a kind is in force for a scope, raising another only returns it.
  const v1::Alarm& Raise(v1::AlarmKind kind, const Scope& scope, const std::string& message,
                         const Moment& now);
  // Returns whether there was one.
  bool Clear(v1::AlarmKind kind, const Scope& scope, const Moment& now);
  // Nothing if it is not in force.
  std::optional<v1::Alarm> Acknowledge(std::int64_t id, const std::string& note, const Moment& now);

  // One that is in force for exactly this scope, or for the whole lab. Null if none.
  [[nodiscard]] const v1::Alarm* Interlock(const Scope& scope) const;
  [[nodiscard]] bool emergency_stop() const;
  [[nodiscard]] bool InForce(v1::AlarmKind kind) const;

 private:
  storage::Changes changes_;
  std::map<std::int64_t, v1::Alarm> active_;
  // Acknowledged while their cause lasts, and so not to be raised again until it has passed.
  std::vector<v1::Alarm> silenced_;
  std::int64_t last_alarm_id_;
  bool simulated_;
};

}  // namespace agelab::engine
