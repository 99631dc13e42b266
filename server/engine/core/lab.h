#pragma once

#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "instruments/rack/placement.h"
#include "server/engine/core/queue.h"
#include "server/engine/core/zone.h"

namespace agelab::engine {

// A command that the state of things does not allow.
class NotNow : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Every run that is not over, and every chamber of the rack. It does no I/O, has no clock, and
// starts no thread: given the same calls it makes the same decisions, so tests can take it through
// years of schedules and crashes.
class Lab {
 public:
  // Both must outlive it. The rack is empty when the daemon has none.
  Lab(const instruments::Rack& rack, Journal& journal);

  // The run that a complete plan would be, with its places and dates. Changes nothing. `run` comes
  // with its id, plan, priority and start time. Throws files::Refusal.
  [[nodiscard]] v1::Run Prepare(v1::Run run, files::Problems& problems, const Moment& now) const;

  // Takes on a stored run: a new one, or one that an earlier process left.
  void Adopt(v1::Run run, Judge judge, const Moment& now);
  [[nodiscard]] bool Has(const std::string& run) const { return runs_.contains(run); }

  [[nodiscard]] const std::map<std::string, LiveRun>& runs() const { return runs_; }
  [[nodiscard]] const std::map<std::string, Zone>& zones() const { return zones_; }
  [[nodiscard]] std::vector<std::string> Chambers() const;
  [[nodiscard]] std::vector<const instruments::Board*> BoardsInUse() const;
  // Not to be called while a step of that chamber is under way.
  Step Next(const std::string& chamber, const Moment& now);
  [[nodiscard]] std::size_t CellsIn(const std::string& chamber) const {
    return zones_.at(chamber).size();
  }
  // Whether the chamber's steps must not wait for the database.
  [[nodiscard]] bool IsTripped(const std::string& chamber) const {
    return zones_.at(chamber).tripped();
  }

  // Commands, in lab_commands.cpp. All can be repeated. The run must be one that the lab Has.
  void Pause(const std::string& run, const Moment& now);
  void Resume(const std::string& run, const Moment& now);
  void Cancel(const std::string& run, bool force, const Moment& now);
  // A completed run is adopted for this. Afterwards, call ForgetIfOver.
  void Extend(const std::string& run, const std::string& cell, double hours, const Moment& now);
  void ForgetIfOver(const std::string& run);
  void ConfirmTask(const std::string& run, const std::string& cell, int number);
  // Returns the runs that are now paused.
  std::vector<std::string> PauseAll(const Moment& now);
  void Acknowledge(std::int64_t alarm, const std::string& note, const Moment& now);
  // From now on, steps only switch things off. A chamber is done when it is told to Wait.
  void BeginStopping(const Moment& now);

 private:
  struct Entry {
    const LiveRun* live;
    const v1::Cell* cell;
  };
  struct Queue {
    std::vector<Entry> entries;
    std::vector<Booking> bookings;  // One for each entry, with its forecast.
  };

  [[nodiscard]] Queue QueueOf(const std::string& chamber, const Moment& now,
                              const LiveRun* extra = nullptr) const;
  [[nodiscard]] instruments::Occupancy OccupancyAt(const Moment& now) const;
  [[nodiscard]] bool BenchIsFree(const CellMachine& cell) const;
  v1::Cell& Mutable(const Entry& entry);
  Instant Admit(const std::string& chamber, const Moment& now);
  void Reforecast(const std::string& chamber, const Moment& now);
  void ReforecastAll(const Moment& now);
  void SetState(v1::Run& run, v1::RunState state);
  void EndRunsThatAreOver(const Moment& now);

  const instruments::Rack& rack_;
  Journal& journal_;
  std::map<std::string, LiveRun> runs_;
  std::map<std::string, Zone> zones_;
  std::map<std::string, std::int64_t> forecast_at_;  // By chamber: how far its cells had come.
  std::int64_t last_order_ = 0;
  bool stopping_ = false;
};

// Why `rack` cannot carry on a run that was started on the rack that it has stored. Empty if it
// can: addresses may have changed, but not the wiring that the run uses.
std::string RackMismatch(const v1::Run& run, const instruments::Rack& rack);

}  // namespace agelab::engine
