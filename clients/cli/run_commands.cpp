#include <climits>

#include <fmt/format.h>

#include "clients/cli/commands.h"
#include "clients/cli/daemon.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/run_view.h"
#include "proto/files/names.h"
#include "proto/files/problems.h"
#include "proto/files/quantity.h"

namespace agelab::cli {
namespace {

void Show(const v1::Run& run, const Arguments& arguments) {
  if (arguments.json) {
    PrintJson(run);
  } else {
    fmt::print("{}{}", ProgressView(run), AttentionView(run, INT_MAX));
  }
}

template <typename Request>
void CallAndShow(const Arguments& arguments, const Request& request) {
  Show(Daemon(arguments.server).Call(request), arguments);
}

void Annotate(const Arguments& arguments, v1::EventKind kind) {
  if (const auto problem = files::NoteProblem(arguments.text + arguments.device))
    throw UsageError(*problem);
  v1::CreateAnnotationRequest request;
  request.set_parent(RunName(arguments.run));
  request.set_kind(kind);
  request.set_device(arguments.device);
  request.set_text(arguments.text);
  const v1::Event event = Daemon(arguments.server).Call(request);
  arguments.json ? PrintJson(event) : fmt::print("{}\n", EventLine(event));
}

}  // namespace

void Runs(const Arguments& arguments) {
  if (!arguments.run.empty()) {
    CallAndShow(arguments, About<v1::GetRunRequest>(arguments.run));
    return;
  }
  const v1::ListRunsResponse all = Daemon(arguments.server).AllRuns();
  TextTable table(
      {"run", "state", ">done", ">devices", ">readings", "created", "end", "needs attention"});
  for (const v1::Run& run : all.runs()) {
    int devices = 0;
    for (const v1::Cell& cell : run.cells()) devices += cell.device_count();
    table.Add(
        {run.id(), StateOf(run),
         HasPlannedEnd(run) ? fmt::format("{}%", static_cast<int>(100 * FractionDone(run))) : "",
         std::to_string(devices), Grouped(static_cast<double>(run.reading_count())),
         When(run.create_time()),
         When(run.has_end_time() ? run.end_time() : run.expected_end_time()),
         AttentionView(run, 0).empty() ? "" : "yes"});
  }
  if (arguments.json) {
    PrintJson(all);
  } else if (all.runs().empty()) {
    fmt::print("There are no runs. Start one with `agelab submit` or `agelab import`.\n");
  } else {
    fmt::print("{}", table.ToString());
  }
}

void Sites(const Arguments& arguments) {
  const v1::ListSitesResponse all = Daemon(arguments.server).Call(v1::ListSitesRequest());
  TextTable table({"site", "copy", "as of", "takes plans", "version", ""});
  for (const v1::Site& site : all.sites()) {
    table.Add({site.name(), site.current() ? "current" : "BEHIND", When(site.mirror_time()),
               site.accepts_plans() ? "yes" : "no", site.software_version(), site.problem()});
  }
  if (arguments.json) {
    PrintJson(all);
  } else {
    fmt::print("{}", all.sites().empty()
                         ? "There is no site. A daemon joins a fleet with --mirror.\n"
                         : table.ToString());
  }
}

void Stations(const Arguments& arguments) {
  const v1::ListStationsResponse all = Daemon(arguments.server).AllStations();
  TextTable table({"station", ">batches", ">missing", "last heard"});
  for (const v1::Station& station : all.stations()) {
    table.Add({station.name(), Grouped(static_cast<double>(station.batch_count())),
               Grouped(static_cast<double>(station.missing_count())),
               When(station.last_receive_time())});
  }
  if (arguments.json) {
    PrintJson(all);
  } else {
    fmt::print("{}", all.stations().empty() ? "No station has streamed anything yet.\n"
                                            : table.ToString());
  }
}

void Devices(const Arguments& arguments) {
  const v1::Run run = Daemon(arguments.server).Call(About<v1::GetRunRequest>(arguments.run));
  arguments.json ? PrintJson(run)
                 : fmt::print("{}: {}\n\n{}", run.id(), StateOf(run), DevicesView(run));
}

void Events(const Arguments& arguments) {
  Daemon daemon(arguments.server);
  const v1::ListEventsResponse all = daemon.AllEvents(arguments.run);
  if (arguments.json) {
    PrintJson(all);
    return;
  }
  const v1::Run run = daemon.Call(About<v1::GetRunRequest>(arguments.run));
  fmt::print("{}: {}\n\n", run.id(), StateOf(run));
  for (const v1::Event& event : all.events()) fmt::print("{}\n", EventLine(event));
}

void Pause(const Arguments& arguments) {
  CallAndShow(arguments, About<v1::PauseRunRequest>(arguments.run));
}

void Resume(const Arguments& arguments) {
  CallAndShow(arguments, About<v1::ResumeRunRequest>(arguments.run));
}

void Extend(const Arguments& arguments) {
  auto request = About<v1::ExtendRunRequest>(arguments.run);
  try {
    request.set_duration_hours(ParseQuantity(arguments.duration, files::Dimension::kTime));
  } catch (const files::Refusal& refusal) {
    throw UsageError(refusal.what());
  }
  request.set_cell(arguments.cell);
  CallAndShow(arguments, request);
}

void Cancel(const Arguments& arguments) {
  auto request = About<v1::CancelRunRequest>(arguments.run);
  request.set_force(arguments.force);
  CallAndShow(arguments, request);
}

void Complete(const Arguments& arguments) {
  CallAndShow(arguments, About<v1::CompleteRunRequest>(arguments.run));
}

void Confirm(const Arguments& arguments) {
  Daemon daemon(arguments.server);
  const v1::Run run = daemon.Call(About<v1::GetRunRequest>(arguments.run));
  auto request = About<v1::ConfirmTaskRequest>(arguments.run);
  request.set_force(arguments.force);
  std::vector<std::string> waiting;
  for (const v1::Cell& cell : run.cells()) {
    if (!cell.progress().has_task() || cell.progress().task().confirmed()) continue;
    waiting.push_back(cell.name());
    if (!arguments.cell.empty() && cell.name() != arguments.cell) continue;
    request.set_cell(cell.name());
    request.set_task_number(cell.progress().task().number());
  }
  if (waiting.empty()) throw std::runtime_error("no cell of the run is waiting for an operator");
  if (request.cell().empty() || (arguments.cell.empty() && waiting.size() > 1)) {
    throw std::runtime_error(
        fmt::format("name one of the waiting cells: {}", fmt::join(waiting, ", ")));
  }
  Show(daemon.Call(request), arguments);
}

void Note(const Arguments& arguments) { Annotate(arguments, v1::EVENT_KIND_NOTE); }
void AssignMode(const Arguments& arguments) { Annotate(arguments, v1::EVENT_KIND_MODE_ASSIGNED); }
void Exclude(const Arguments& arguments) { Annotate(arguments, v1::EVENT_KIND_EXCLUDED); }
void Include(const Arguments& arguments) { Annotate(arguments, v1::EVENT_KIND_INCLUDED); }

}  // namespace agelab::cli
