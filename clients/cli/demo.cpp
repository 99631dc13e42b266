#include <algorithm>
#include <atomic>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <filesystem>

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include "clients/cli/child.h"
#include "clients/cli/commands.h"
#include "clients/cli/demo_truth.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/watch.h"
#include "instruments/simulator/physics.h"
#include "proto/files/names.h"
#include "proto/files/plan_file.h"
#include "proto/files/text.h"

namespace agelab::cli {
namespace {

namespace fs = std::filesystem;

class ScratchDirectory {
 public:
  ScratchDirectory() {
    std::string name = fs::temp_directory_path() / "agelab-demo-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    path_ = name;
  }
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }

  fs::path operator/(const char* name) const { return path_ / name; }

 private:
  fs::path path_;
};

fs::path StudyDirectory(const std::string& study) {
  const fs::path examples = ProgramDirectory().parent_path() / "share/agelab/examples";
  if (!fs::is_directory(examples)) throw std::runtime_error(examples.string() + " is missing");
  std::vector<std::string> studies;
  for (const fs::directory_entry& entry : fs::directory_iterator(examples)) {
    if (fs::exists(entry.path() / "physics.yaml")) studies.push_back(entry.path().filename());
  }
  std::ranges::sort(studies);
  if (std::ranges::count(studies, study) > 0) return examples / study;
  throw UsageError("there is no study " + files::Quoted(study) + "; " +
                   files::Suggestion(study, studies));
}

fs::path RackFile(const std::string& given, const fs::path& study) {
  if (given.empty()) return study / "rack.yaml";
  return !fs::exists(given) && fs::exists(study / given) ? study / given : fs::path(given);
}

// A simulator, and a daemon on its twin rack.
class DemoLab {
 public:
  DemoLab(const Arguments& arguments, const fs::path& study, const ScratchDirectory& scratch,
          const std::string& http)
      : simulator_(ProgramDirectory() / "agelab-sim",
                   {"--rack", RackFile(arguments.rack, study), "--physics", study / "physics.yaml",
                    "--twin", scratch / "twin.yaml", "--ledger", scratch / "ledger.json", "--seed",
                    std::to_string(arguments.seed)}),
        daemon_(ProgramDirectory() / "agelabd",
                {"--data", arguments.data.empty() ? (scratch / "data").string() : arguments.data,
                 "--rack", scratch / "twin.yaml", "--listen", "127.0.0.1:0", "--http", http,
                 "--log-level", "error"},
                http == "off" ? 0 : 1) {
    // Stopping the daemon ends whatever waits on it, and then all is tidied up in the ordinary way.
    static std::atomic<pid_t> target;
    target = daemon_.pid();
    OnSignals([](int) { kill(target, SIGTERM); });
  }
  DemoLab(const DemoLab&) = delete;
  DemoLab& operator=(const DemoLab&) = delete;
  ~DemoLab() { OnSignals(SIG_DFL); }

  [[nodiscard]] std::string GrpcAddress() const { return LastWord(daemon_.ready_line()); }
  // Needs HTTP not to be off.
  [[nodiscard]] std::string Url() const { return LastWord(daemon_.ready_line(1)); }

  // Both throw unless the programs end cleanly.
  void Stop() { Require(daemon_.Stop()); }
  void AwaitSignal() { Require(daemon_.Wait()); }

 private:
  static void OnSignals(void (*handler)(int)) {
    for (const int number : {SIGINT, SIGTERM}) static_cast<void>(std::signal(number, handler));
  }

  static std::string LastWord(const std::string& line) { return line.substr(line.rfind(' ') + 1); }

  void Require(bool daemon_ended_cleanly) {
    OnSignals(SIG_DFL);
    if (daemon_ended_cleanly && simulator_.Stop()) return;
    throw std::runtime_error("the demo did not end cleanly");
  }

  Child simulator_;
  Child daemon_;
};

std::string FreeName(Daemon& daemon, const std::string& study) {
  const v1::ListRunsResponse all = daemon.AllRuns();
  std::string name = study;
  for (int number = 2; std::ranges::count(all.runs(), name, &v1::Run::id) > 0; ++number) {
    name = fmt::format("{}-{}", study, number);
  }
  return name;
}

struct Outcome {
  v1::Run run;
  v1::Lifetime lifetime;
  v1::Ledger ledger;
  std::string dashboard;  // Its URL, if it had one.
};

Outcome RunStudy(const Arguments& arguments, const fs::path& study,
                 const ScratchDirectory& scratch) {
  DemoLab lab(arguments, study, scratch, arguments.http.empty() ? "127.0.0.1:0" : arguments.http);
  Daemon daemon(ServerOptions{lab.GrpcAddress()});
  Outcome outcome;
  if (arguments.http != "off") {
    outcome.dashboard = lab.Url();
    fmt::print(stderr, "The dashboard is at {}\n", outcome.dashboard);
  }
  try {
    v1::CreateRunRequest request;
    std::vector<std::string> warnings;
    *request.mutable_plan() = files::LoadPlanFile(study / "plan.yaml", warnings);
    request.set_run_id(FreeName(daemon, arguments.study));
    PrintProse(stderr, daemon.Call(request).plan().description());
    WatchRun(daemon, request.run_id(), stderr, false);
    outcome.run = daemon.Call(About<v1::GetRunRequest>(request.run_id()));
    outcome.lifetime = daemon.Call(About<v1::EstimateLifetimeRequest>(request.run_id()));
  } catch (const Unreachable&) {
    throw std::runtime_error("the demo was stopped before its end");
  }
  lab.Stop();
  const std::string ledger =
      files::ReadTextFile(scratch / "ledger.json", std::size_t{1} << 30U).text;
  if (!google::protobuf::util::JsonStringToMessage(ledger, &outcome.ledger).ok()) {
    throw std::runtime_error("the simulator's ledger cannot be read");
  }
  return outcome;
}

void PrintAsJson(const Outcome& outcome, const Truth& truth, double stress_error) {
  Json known = truth.params;
  known["median_hours"] = truth.median_hours.value_or(0);
  known["cell_median_hours"] = truth.cell_median_hours;
  known["stress_hours_error"] = stress_error;
  known["abuse"] =
      std::vector<std::string>(outcome.ledger.abuse().begin(), outcome.ledger.abuse().end());
  const Json lifetime = ToJson(outcome.lifetime);
  PrintJson(Json{{"run", outcome.run.id()},
                 {"state", files::Word(outcome.run.state())},
                 {"simulated", outcome.run.simulated()},
                 {"readings", outcome.run.reading_count()},
                 {"life", lifetime["life"]},
                 {"cells", lifetime["cells"]},
                 {"warnings", lifetime["warnings"]},
                 {"truth", known}});
}

void PrintOutcome(const Arguments& arguments, const fs::path& study, const Outcome& outcome) {
  const auto& [run, lifetime, ledger, dashboard] = outcome;
  const Truth truth =
      TruthOf(simulator::LoadPhysics(study / "physics.yaml"), ledger, run, lifetime);
  const double stress_error = WorstStressError(ledger, run);
  if (arguments.json) {
    PrintAsJson(outcome, truth, stress_error);
  } else {
    fmt::print("\n");
    PrintLifetime(lifetime, false, truth);
    int rejected = 0;
    for (const v1::Cell& cell : run.cells()) rejected += cell.progress().rejected();
    if (run.plan().has_screen()) {
      fmt::print("The screen rejected {} devices; the simulator had given {} a flaw.\n", rejected,
                 std::ranges::count_if(ledger.devices(), &v1::DeviceLedger::infant));
    }
    PrintProse(
        stdout,
        fmt::format("By the simulator's ledger, stress hours are within {:.3f} %, and {}.",
                    std::ceil(1e5 * stress_error) / 1e3,
                    ledger.abuse().empty() ? "no device or relay was abused"
                                           : fmt::format("{}", fmt::join(ledger.abuse(), "; "))));
    if (!arguments.data.empty()) {
      fmt::print("To look further, start `agelabd --data {}` and try `agelab devices {}`.\n",
                 arguments.data, run.id());
    }
  }
  for (const std::string& warning : lifetime.warnings()) Warn(warning);
}

// A simulator tells what really happened only as it stops, so this is a second one, with an empty
// rack. An open page finds the daemon again at the same address.
void KeepDashboardUp(const Arguments& arguments, const fs::path& study,
                     const ScratchDirectory& scratch, const Outcome& outcome) {
  const std::string_view url = outcome.dashboard;
  DemoLab lab(arguments, study, scratch, std::string(files::Split(url, '/').at(2)));
  fmt::print(stderr,
             "\nThe dashboard stays at {} until Ctrl-C. Meanwhile, try:\n"
             "  {} --server {}{} report {}\n",
             url, (ProgramDirectory() / "agelab").string(), lab.GrpcAddress(),
             arguments.server.tls() ? " --ca '' --token ''" : "", outcome.run.id());
  lab.AwaitSignal();
}

}  // namespace

void Demo(const Arguments& arguments) {
  const fs::path study = StudyDirectory(arguments.study);
  const ScratchDirectory scratch;
  const Outcome outcome = RunStudy(arguments, study, scratch);
  PrintOutcome(arguments, study, outcome);
  if (!arguments.exit && !outcome.dashboard.empty() && isatty(STDOUT_FILENO) != 0) {
    KeepDashboardUp(arguments, study, scratch, outcome);
  }
}

}  // namespace agelab::cli
