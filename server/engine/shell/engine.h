#pragma once

#include <filesystem>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "agelab/v1/rack_service.pb.h"
#include "agelab/v1/run_service.pb.h"
#include "agelab/v1/safety_service.pb.h"
#include "instruments/transports/trace.h"
#include "server/engine/shell/chamber_runner.h"
#include "server/engine/shell/operator_desk.h"

namespace agelab::engine {

// The daemon is on its way down.
class Stopping : public std::runtime_error {
 public:
  Stopping() : std::runtime_error("the daemon is stopping") {}
};

// Drives a rack. One thread calls Run. The commands are for other threads: each is handed to the
// event loop, and returns when its effect is committed.
class Engine {
 public:
  // Takes up the runs that the store has unfinished. `rack` is empty when the daemon has none.
  Engine(instruments::EventLoop& loop, storage::Store& store, instruments::Rack rack,
         std::filesystem::path trace_file);

  // Until SIGINT or SIGTERM, and everything is switched off.
  void Run();

  // These two are only for the thread that calls Run.
  Recorder& recorder() { return recorder_; }
  void StartWireTrace() { network_.trace().Start(trace_file_); }

  [[nodiscard]] const instruments::Rack& rack() const { return rack_; }

  // The time of records, which on a simulated rack is simulated.
  UtcTime Utc();

  // `site` is this daemon's name in a fleet, if it has one.
  v1::CheckPlanResponse Check(const v1::CheckPlanRequest& request, const std::string& site);
  // Returns the id of the run.
  std::string Submit(const v1::CreateRunRequest& request, const std::string& site);

  void Pause(const std::string& run);
  void Resume(const std::string& run);
  void Cancel(const std::string& run, bool force);
  void Extend(const std::string& run, const std::string& cell, double hours);
  void ConfirmTask(const std::string& run, const std::string& cell, int number);
  void Acknowledge(std::int64_t alarm, const std::string& note);
  v1::StopAllResponse StopAll(bool now);

  // Raises an alarm for a fault outside the engine, or with an empty `message` clears it.
  void ReportFault(v1::AlarmKind kind, const Scope& scope, const std::string& message);
  [[nodiscard]] std::vector<v1::Alarm> UnstoredAlarms() const { return recorder_.UnstoredAlarms(); }

  // In lab_status.cpp. Asks no instrument.
  v1::Lab Status();
  v1::RackCheck CheckRack();
  v1::WireTrace SetWireTrace(bool enabled);

 private:
  [[nodiscard]] Moment Now() const { return NowOf(scheduler_); }
  void Call(const std::function<Task<>()>& work);
  void Command(const std::function<void()>& change);
  Task<> Publish();
  void RequireLive(const std::string& run);
  void AdoptStored(const std::string& run);
  Task<> Enqueue(v1::Run draft, files::Problems& problems, const v1::CreateRunRequest& request,
                 std::string& id);
  Task<> RecordIdentities(v1::Run& run);
  Task<> EmergencyStop(v1::StopAllResponse& response);
  Task<> RunUntilStopped();
  void WakeAll();

  instruments::EventLoop& loop_;
  storage::Store& store_;
  const instruments::Rack rack_;
  const std::filesystem::path trace_file_;

  // The rest is only for the loop's thread.
  instruments::Clock real_clock_;
  std::unique_ptr<SimulatorLink> simulator_;
  instruments::Scheduler scheduler_;
  Journal journal_;
  Lab lab_;
  instruments::Network network_;
  OperatorDesk desk_;
  Rig rig_;
  Recorder recorder_;
  Plant plant_;
  std::list<ChamberRunner> runners_;
  instruments::Mutex submitting_;
  instruments::Signal settled_;  // A call has ended, or the stop has begun.

  std::mutex calls_mutex_;  // Guards the next two.
  int calls_ = 0;
  bool refusing_calls_ = false;
};

}  // namespace agelab::engine
