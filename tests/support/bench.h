#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "instruments/simulator/world.h"
#include "server/engine/core/lab.h"

namespace agelab::engine {

// The engine's core in a shell with no sockets and no database: steps act straight on the simulated
// world, and commits go to memory. The world keeps the ledger that the core is judged by.
class Bench {
 public:
  Bench();

  void Submit(const std::string& plan, int priority = 0, double start_in_hours = 0);
  void Command(const std::function<void(Lab&, const Moment&)>& command);
  void EmergencyStop();
  void AcknowledgeAll();

  // Lets time pass. Stops early after `most_steps`.
  void RunFor(double hours, int most_steps = 1'000'000);
  void RunToEnd();

  // The daemon dies, with whatever it had not committed, and is back after `down_hours`.
  void Crash(double down_hours);
  void StepWallClock(double hours) { wall_offset_ += FromHours(hours); }
  void SetDead(const std::string& instrument, bool dead);

  // As committed.
  [[nodiscard]] const v1::Run& run(const std::string& id = "trial") const { return runs_.at(id); }
  [[nodiscard]] const v1::CellProgress& progress(const std::string& id = "trial",
                                                 int cell = 0) const {
    return run(id).cells(cell).progress();
  }
  [[nodiscard]] std::vector<v1::AlarmKind> ActiveAlarms() const;
  [[nodiscard]] const std::vector<v1::Reading>& readings(const std::string& id = "trial") {
    return readings_[id];
  }
  [[nodiscard]] double hours() const { return ToHours(now_ - Instant()); }

  // What the ledger says that a device had within tolerance.
  double TrueStressHours(const v1::Run& run, const v1::Cell& cell, const v1::Device& device);
  [[nodiscard]] bool IsOn(const std::string& board);
  simulator::World& world() { return world_; }

  bool operator_present = true;
  double source_gain = 1;
  std::vector<std::string> trace;  // Each change of bias or climate, with its time.

 private:
  [[nodiscard]] Moment Now() const;
  void Start();
  void Commit();
  void WakeAll();
  void Use(const std::string& instrument) const;
  void SetOutput(const instruments::Board& board, const simulator::Output& output);
  Measurement Measure(const Target& target, double amps);

  void Do(const std::string& chamber, const Wait& step);
  void Do(const std::string& chamber, const ObserveChamber& step);
  void Do(const std::string& chamber, const SetChamber& step);
  template <typename CellStep>
  void Do(const std::string& chamber, const CellStep& step);
  void Try(const BiasOn& step);
  void Try(const BiasOff& step);
  void Try(const Isolate& step);
  void Try(const ObserveCell& step);
  void Try(const Inspect& step);
  void Try(const ReadOut& step);
  void Try(const Probe& step);
  void Try(const CarryOutTask& step);

  instruments::Rack rack_;
  v1::Physics physics_;
  simulator::World world_;
  std::set<std::string> dead_;
  Instant now_;
  Duration wall_offset_ = std::chrono::years(57);

  std::map<std::string, v1::Run> runs_;
  std::vector<std::string> submitted_;
  std::map<std::string, std::vector<v1::Reading>> readings_;
  std::map<std::int64_t, v1::Alarm> alarms_;

  std::unique_ptr<Journal> journal_;
  std::unique_ptr<Lab> lab_;
  std::map<std::string, Instant> wake_at_;
};

}  // namespace agelab::engine
