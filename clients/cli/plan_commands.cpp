#include <ctime>
#include <functional>

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>

#include "clients/cli/commands.h"
#include "clients/cli/daemon.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/run_view.h"
#include "instruments/rack/placement.h"
#include "proto/files/plan_file.h"
#include "proto/files/text.h"

namespace agelab::cli {
namespace {

google::protobuf::Timestamp ParseStart(const std::string& text) {
  google::protobuf::Timestamp time;
  if (google::protobuf::util::TimeUtil::FromString(text, &time)) return time;
  for (const char* format :
       {"%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M"}) {
    std::tm local{.tm_isdst = -1};
    const char* rest = strptime(text.c_str(), format, &local);
    if (rest == nullptr || *rest != '\0') continue;
    const int day = local.tm_mday;
    time.set_seconds(std::mktime(&local));
    if (local.tm_mday == day) return time;
  }
  throw UsageError("--start: " + files::Quoted(text) +
                   " is not like 2027-01-04T08:00:00Z, or in local time '2027-01-04 08:00'");
}

// What needs no rack is checked here first, so that a slip is found with no daemon at hand.
template <typename Request>
std::pair<Request, files::CheckedPlan> Load(const Arguments& arguments) {
  Request request;
  request.set_priority(arguments.priority);
  if (!arguments.start.empty()) *request.mutable_start_time() = ParseStart(arguments.start);
  std::vector<std::string> warnings;
  *request.mutable_plan() = files::LoadPlanFile(arguments.file, warnings);
  for (const std::string& warning : warnings) Warn(warning);
  files::CheckedPlan checked = files::ReadPlan(request.plan());
  return {std::move(request), std::move(checked)};
}

v1::CheckPlanResponse CheckAgainstFile(files::CheckedPlan& checked, const std::string& rack_file) {
  const instruments::Rack rack =
      rack_file.empty() ? instruments::Rack() : instruments::LoadRack(rack_file);
  v1::CheckPlanResponse response;
  response.mutable_warnings()->Add(checked.warnings.begin(), checked.warnings.end());
  v1::Run& run = *response.mutable_run();
  run.set_id(checked.plan.name());
  *run.mutable_plan() = checked.plan;
  for (v1::Cell& cell : Place(checked.plan, run.id(), rack, {}, checked.problems)) {
    *run.add_cells() = std::move(cell);
  }
  return response;
}

}  // namespace

void CheckPlan(const Arguments& arguments) {
  auto [request, checked] = Load<v1::CheckPlanRequest>(arguments);
  v1::CheckPlanResponse response;
  try {
    response = arguments.rack.empty() && (!checked.plan.streamed() || !checked.plan.site().empty())
                   ? Daemon(arguments.server).Call(request)
                   : CheckAgainstFile(checked, arguments.rack);
  } catch (const Unreachable& error) {
    throw Unreachable(
        fmt::format("{}. The plan is sound in itself; to check it against a rack with no daemon, "
                    "give --rack FILE",
                    error.what()));
  }
  std::vector<files::Problem> problems;
  for (const v1::Problem& problem : response.problems()) {
    problems.push_back({problem.file(), problem.line(), problem.field(), problem.message()});
  }
  if (!problems.empty()) throw files::Refusal(problems);
  if (arguments.json) {
    PrintJson(response);
  } else {
    fmt::print("{} can run.\n\n{}", response.run().id(), PlacementView(response.run()));
    if (arguments.all) fmt::print("\n{}", DevicesView(response.run()));
  }
  for (const std::string& warning : response.warnings()) Warn(warning);
}

void Submit(const Arguments& arguments) {
  auto [request, checked] = Load<v1::CreateRunRequest>(arguments);
  for (const std::string& warning : checked.warnings) Warn(warning);
  if (!arguments.run.empty()) request.set_run_id(RunId(arguments.run));
  // The same command makes the same request, so repeating it after a lost answer starts nothing.
  request.set_request_id(
      fmt::format("cli-{:016x}", std::hash<std::string>()(request.SerializeAsString())));
  const v1::Run run = Daemon(arguments.server).Call(request);
  if (arguments.json) {
    PrintJson(run);
  } else if (run.has_end_time()) {
    fmt::print("This was submitted before: the run {} is {}. To do it again, give --run NAME.\n",
               run.id(), StateOf(run));
  } else {
    fmt::print("The run {} is {}.\n\n{}\nFollow it with `agelab watch {}`.\n", run.id(),
               StateOf(run), PlacementView(run), ShellWord(run.id()));
  }
}

}  // namespace agelab::cli
