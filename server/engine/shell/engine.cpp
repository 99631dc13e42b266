#include "server/engine/shell/engine.h"

#include <future>
#include <set>
#include <utility>

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "instruments/rack/commissioning.h"
#include "proto/files/names.h"
#include "proto/files/plan_file.h"

namespace agelab::engine {
namespace {

Journal LoadJournal(storage::Store& store, const instruments::Rack& rack) {
  storage::Reader reader = store.Read();
  std::vector<v1::Alarm> active = reader.Alarms({}, true);
  return {active, reader.LastAlarmId(), rack.spec.has_simulator()};
}

// A daemon that is in no fleet, as for a rehearsal, takes the plans of any site.
files::CheckedPlan ReadPlanAt(const std::string& site, const v1::PlanSource& source) {
  files::CheckedPlan checked = files::ReadPlan(source);
  if (!site.empty() && !checked.plan.site().empty() && checked.plan.site() != site) {
    checked.problems.Add("site",
                         fmt::format("this daemon is the site {}; submit the plan to a hub", site));
    checked.problems.ThrowIfAny();
  }
  return checked;
}

template <typename Request>
v1::Run DraftOf(const Request& request, v1::Plan plan, const std::string& id) {
  constexpr std::int64_t kYear2500 = 16'725'225'600;
  const google::protobuf::Timestamp& start = request.start_time();
  if (start.seconds() < 0 || start.seconds() > kYear2500 || start.nanos() < 0 ||
      start.nanos() > 999'999'999) {
    throw files::Refusal("the start time is not between the years 1970 and 2500");
  }
  v1::Run run;
  run.set_id(id.empty() ? plan.name() : id);
  if (const auto problem = files::RunIdProblem(run.id())) throw files::Refusal(*problem);
  *run.mutable_plan() = std::move(plan);
  run.set_priority(request.priority());
  if (request.has_start_time()) *run.mutable_start_time() = start;
  return run;
}

std::set<std::string> AllInstrumentsOf(const v1::Run& run, const instruments::Rack& rack) {
  std::set<std::string> names;
  for (const v1::Cell& cell : run.cells()) {
    if (!cell.control()) names.insert(cell.chamber());
    for (std::string& name : InstrumentsOf(run, cell, rack)) names.insert(std::move(name));
  }
  for (const std::string& name : std::set(names)) {
    for (const instruments::Route& route :
         instruments::RoutesOf(rack.instruments.at(name).spec.readback())) {
      names.insert({route.meter, route.scanner});
    }
  }
  names.erase("");
  return names;
}

void WarnOfCalibration(v1::CheckPlanResponse& response, const instruments::Rack& rack) {
  const v1::Run& run = response.run();
  for (const std::string& name : AllInstrumentsOf(run, rack)) {
    const instruments::RackInstrument& instrument = rack.instruments.at(name);
    if (instrument.calibration_due.value_or(UtcTime::max()) <
        FromTimestamp(run.expected_end_time())) {
      response.add_warnings(fmt::format("the calibration of {} is due on {}, before the run ends",
                                        name, instrument.spec.calibration_due()));
    }
  }
}

Task<> Complete(Task<> work, std::shared_ptr<std::promise<void>> outcome,
                std::function<void()> then) {
  try {
    co_await work;
    outcome->set_value();
  } catch (...) {
    outcome->set_exception(std::current_exception());
  }
  then();
}

Task<> AsTask(std::function<void()> work) {
  work();
  co_return;
}

}  // namespace

Engine::Engine(instruments::EventLoop& loop, storage::Store& store, instruments::Rack rack,
               std::filesystem::path trace_file)
    : loop_(loop),
      store_(store),
      rack_(std::move(rack)),
      trace_file_(std::move(trace_file)),
      simulator_(rack_.spec.has_simulator() ? std::make_unique<SimulatorLink>(loop, rack_)
                                            : nullptr),
      scheduler_(loop, simulator_ ? *simulator_ : real_clock_),
      journal_(LoadJournal(store, rack_)),
      lab_(rack_, journal_),
      network_(scheduler_),
      desk_(scheduler_, rack_, journal_, simulator_.get()),
      rig_(network_, rack_, desk_),
      recorder_(scheduler_, store, journal_),
      plant_{lab_, rig_, recorder_, simulator_.get(), [this] { WakeAll(); }},
      submitting_(scheduler_),
      settled_(scheduler_) {
  rig_.stop().in_force = journal_.emergency_stop();
  for (const auto& [sequence, id] : store.Read().RunIds({}, true)) {
    if (store.Read().Outline(id).origin() == v1::RUN_ORIGIN_DRIVEN) AdoptStored(id);
  }
  for (const instruments::Board* board : lab_.BoardsInUse()) rig_.Doubt(*board);
  for (const std::string& chamber : lab_.Chambers()) runners_.emplace_back(plant_, chamber);
  loop_.OnStopSignal([this] {
    spdlog::info("stopping");
    plant_.stopping = true;
    lab_.BeginStopping(Now());
    WakeAll();
    settled_.Raise();
  });
}

void Engine::AdoptStored(const std::string& run) {
  storage::Reader reader = store_.Read();
  Judge judge;
  reader.EachReading(run, "", {}, [&](const v1::Reading& reading) {
    if (!reading.has_receive_time()) judge.Remember(reading);
  });
  lab_.Adopt(reader.AsDriven(run), std::move(judge), Now());
}

void Engine::WakeAll() {
  for (ChamberRunner& runner : runners_) runner.Wake();
}

Task<> Engine::RunUntilStopped() {
  co_await recorder_.Flush();
  std::vector<Task<>> running;
  for (ChamberRunner& runner : runners_) running.push_back(runner.Run());
  co_await scheduler_.All(std::move(running));
  const auto idle = [&] {
    const std::scoped_lock lock(calls_mutex_);
    refusing_calls_ = plant_.stopping;
    return plant_.stopping && calls_ == 0;
  };
  while (!idle()) {
    if (!recorder_.failing()) {
      co_await scheduler_.Wait(settled_);
      continue;
    }
    // With no chamber, nothing else would try again.
    co_await scheduler_.SleepUntil(scheduler_.Now() + kCommitRetry, &settled_);
    co_await recorder_.Flush();
  }
  if (!co_await recorder_.Flush()) spdlog::error("the last changes could not be stored");
  loop_.Stop();
}

void Engine::Run() {
  scheduler_.Spawn(RunUntilStopped());
  loop_.Run();
}

void Engine::Call(const std::function<Task<>()>& work) {
  {
    const std::scoped_lock lock(calls_mutex_);
    if (refusing_calls_) throw Stopping();
    ++calls_;
  }
  const auto outcome = std::make_shared<std::promise<void>>();
  std::future<void> done = outcome->get_future();
  loop_.Post([this, &work, outcome] {
    scheduler_.Spawn(Complete(work(), outcome, [this] {
      const std::scoped_lock lock(calls_mutex_);
      --calls_;
      settled_.Raise();
    }));
  });
  done.get();
}

Task<> Engine::Publish() {
  rig_.stop().in_force = journal_.emergency_stop();
  if (journal_.emergency_stop()) lab_.PauseAll(Now());  // Also a run that has come since.

  WakeAll();
  if (!co_await recorder_.Flush()) {
    throw storage::StorageError(
        "this is in effect, but cannot be stored yet; see the daemon's log");
  }
}

void Engine::Command(const std::function<void()>& change) {
  Call([&]() -> Task<> {
    // A run that has just ended must be seen to have, by those who then look in the store.
    co_await recorder_.Flush();
    change();
    co_await Publish();
  });
}

UtcTime Engine::Utc() {
  UtcTime time;
  Call([&] { return AsTask([&] { time = Now().utc; }); });
  return time;
}

v1::CheckPlanResponse Engine::Check(const v1::CheckPlanRequest& request, const std::string& site) {
  v1::CheckPlanResponse response;
  try {
    files::CheckedPlan checked = ReadPlanAt(site, request.plan());
    const v1::Run draft = DraftOf(request, std::move(checked.plan), "");
    Call([&] {
      return AsTask(
          [&] { *response.mutable_run() = lab_.Prepare(draft, checked.problems, Now()); });
    });
    response.mutable_warnings()->Add(checked.warnings.begin(), checked.warnings.end());
    if (!draft.plan().streamed()) WarnOfCalibration(response, rack_);
  } catch (const files::Refusal& refusal) {
    files::AddProblems(refusal, response);
  }
  return response;
}

Task<> Engine::RecordIdentities(v1::Run& run) {
  const std::set<std::string> names = AllInstrumentsOf(run, rack_);
  std::map<std::string, std::string> identities;
  const std::vector<std::string> failures =
      co_await rig_.Identify({names.begin(), names.end()}, &identities);
  if (!failures.empty()) {
    throw NotNow(
        fmt::format("nothing was started, because {} of the run's {} instruments cannot be "
                    "used:\n{}",
                    failures.size(), names.size(), fmt::join(failures, "\n")));
  }
  for (const auto& [name, identity] : identities) {
    v1::InstrumentIdentity& record = *run.add_instruments();
    record.set_name(name);
    record.set_model(rack_.instruments.at(name).spec.model());
    record.set_identity(identity);
    record.set_calibration_due(rack_.instruments.at(name).spec.calibration_due());
  }
}

Task<> Engine::Enqueue(v1::Run draft, files::Problems& problems,
                       const v1::CreateRunRequest& request, std::string& id) {
  const instruments::Mutex::Guard turn = co_await submitting_.Lock();
  id = store_.Read().RunOfRequest(request.request_id()).value_or("");
  if (!id.empty()) co_return;
  v1::Run run = lab_.Prepare(std::move(draft), problems, Now());
  const bool streamed = run.plan().streamed();
  if (streamed) {
    *run.mutable_create_time() = ToTimestamp(real_clock_.Utc());
  } else {
    co_await RecordIdentities(run);
  }
  co_await recorder_.Commit([&](storage::Transaction& transaction) {
    transaction.CreateRun(run, request.request_id(), request.plan().file().text());
  });
  id = run.id();
  journal_.Log(
      run, v1::EVENT_KIND_CREATED,
      streamed ? "submitted for stations to fill" : "submitted to the rack " + rack_.spec.name(),
      {Now().mono, FromTimestamp(run.create_time())});
  if (!streamed) lab_.Adopt(std::move(run), {}, Now());
  co_await Publish();
}

std::string Engine::Submit(const v1::CreateRunRequest& request, const std::string& site) {
  if (const auto problem = files::NameProblem(request.request_id());
      problem && !request.request_id().empty()) {
    throw files::Refusal("request_id: " + *problem);
  }
  files::CheckedPlan checked = ReadPlanAt(site, request.plan());
  const v1::Run draft = DraftOf(request, std::move(checked.plan), request.run_id());
  std::string id;
  Call([&] { return Enqueue(draft, checked.problems, request, id); });
  return id;
}

void Engine::RequireLive(const std::string& run) {
  if (lab_.Has(run)) return;
  const v1::Run stored = store_.Read().Outline(run);
  if (stored.origin() == v1::RUN_ORIGIN_STREAMED)
    throw NotNow("stations stream this run; no rack drives it");
  throw NotNow("the run is " + files::Word(stored.state()));
}

void Engine::Pause(const std::string& run) {
  Command([&] {
    RequireLive(run);
    lab_.Pause(run, Now());
  });
}

void Engine::Resume(const std::string& run) {
  Command([&] {
    RequireLive(run);
    lab_.Resume(run, Now());
  });
}

void Engine::Cancel(const std::string& run, bool force) {
  Command([&] {
    if (store_.Read().Outline(run).state() == v1::RUN_STATE_CANCELLED) return;
    RequireLive(run);
    lab_.Cancel(run, force, Now());
  });
}

void Engine::Extend(const std::string& run, const std::string& cell, double hours) {
  Command([&] {
    const v1::Run stored = store_.Read().Outline(run);
    if (stored.origin() == v1::RUN_ORIGIN_DRIVEN && stored.state() == v1::RUN_STATE_COMPLETED &&
        !lab_.Has(run)) {
      AdoptStored(run);
    }
    RequireLive(run);
    const std::shared_ptr<void> afterwards(nullptr, [&](void*) { lab_.ForgetIfOver(run); });
    lab_.Extend(run, cell, hours, Now());
  });
}

void Engine::ConfirmTask(const std::string& run, const std::string& cell, int number) {
  Command([&] {
    if (store_.Read().Outline(run).state() == v1::RUN_STATE_COMPLETED) return;
    RequireLive(run);
    lab_.ConfirmTask(run, cell, number);
  });
}

void Engine::Acknowledge(std::int64_t alarm, const std::string& note) {
  Command([&] { lab_.Acknowledge(alarm, note, Now()); });
}

void Engine::ReportFault(v1::AlarmKind kind, const Scope& scope, const std::string& message) {
  Call([&]() -> Task<> {
    if (message.empty()) {
      journal_.Clear(kind, scope, Now());
    } else {
      journal_.Raise(kind, scope, message, Now());
    }
    if (!co_await recorder_.Flush()) WakeAll();
  });
}

// Neither waits for the other: a slow disk must not delay the stop, and a silent instrument must
// not delay the record that keeps the rack off after a restart.
Task<> Engine::EmergencyStop(v1::StopAllResponse& response) {
  rig_.stop().in_force = true;
  response.set_alarm_id(
      journal_.Raise(v1::ALARM_KIND_EMERGENCY_STOP, {}, "emergency stop", Now()).id());
  for (const std::string& run : lab_.PauseAll(Now())) response.add_runs(run);
  const auto switch_off = [&]() -> Task<> {
    for (const std::string& failure : co_await rig_.SwitchEverythingOff())
      response.add_failures(failure);
    WakeAll();
  };
  const auto record = [&]() -> Task<> { co_await recorder_.Flush(); };
  std::vector<Task<>> both;
  both.push_back(switch_off());
  both.push_back(record());
  co_await scheduler_.All(std::move(both));
}

v1::StopAllResponse Engine::StopAll(bool now) {
  v1::StopAllResponse response;
  if (now) {
    Call([&] { return EmergencyStop(response); });
  } else {
    Command([&] {
      for (const std::string& run : lab_.PauseAll(Now())) response.add_runs(run);
    });
  }
  return response;
}

v1::RackCheck Engine::CheckRack() {
  if (rack_.boards.empty()) throw NotNow("this daemon has no rack; start agelabd with --rack");
  v1::RackCheck check;
  Call([&]() -> Task<> { check = co_await CheckInstruments(rig_); });
  return check;
}

v1::WireTrace Engine::SetWireTrace(bool enabled) {
  Call([&] {
    return AsTask([&] {
      if (!enabled) network_.trace().Stop();
      if (enabled && !network_.trace().is_on()) StartWireTrace();
    });
  });
  v1::WireTrace trace;
  trace.set_enabled(enabled);
  trace.set_file(trace_file_);
  return trace;
}

}  // namespace agelab::engine
