#include <fmt/format.h>

#include "clients/cli/commands.h"
#include "clients/cli/daemon.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/watch.h"
#include "proto/files/names.h"

namespace agelab::cli {
namespace {

std::vector<std::string> RowOf(const v1::Alarm& alarm) {
  std::string state = alarm.interlock() ? "INTERLOCK" : "active";
  if (alarm.has_clear_time()) state = "cleared";
  if (alarm.has_acknowledge_time()) state = "acknowledged";
  const std::string site = alarm.site().empty() ? "" : alarm.site() + " ";
  const std::string where = alarm.run().empty() ? site + alarm.chamber() + alarm.instrument()
                                                : alarm.run() + " " + alarm.cell();
  return {std::to_string(alarm.id()),
          When(alarm.raise_time()),
          state,
          files::Word(alarm.kind()),
          where,
          alarm.message() + (alarm.simulated() ? " (simulated)" : "")};
}

void PrintLine(const v1::Alarm& alarm) { fmt::print("{}\n", fmt::join(RowOf(alarm), "  ")); }

void FollowAlarms(Daemon& daemon, bool also_ended) {
  v1::WatchAlarmsRequest request;
  bool connected = false;
  const auto take = [&](const v1::WatchAlarmsResponse& news) {
    for (const v1::Alarm& alarm : news.alarms()) {
      const bool ended = alarm.has_clear_time() || alarm.has_acknowledge_time();
      if (connected || also_ended || !ended) PrintLine(alarm);
    }
    connected = true;
    static_cast<void>(std::fflush(stdout));
  };
  OutlastRestarts([&] { daemon.Follow(request, take); }, connected);
}

}  // namespace

void Alarms(const Arguments& arguments) {
  Daemon daemon(arguments.server);
  if (arguments.follow) {
    if (arguments.json) throw UsageError("--follow has no --json; programs can call WatchAlarms");
    FollowAlarms(daemon, arguments.all);
    return;
  }
  const v1::ListAlarmsResponse all = daemon.AllAlarms(arguments.all);
  TextTable table({">alarm", "raised", "state", "kind", "where", "message"});
  for (const v1::Alarm& alarm : all.alarms()) table.Add(RowOf(alarm));
  if (arguments.json) {
    PrintJson(all);
  } else {
    fmt::print("{}", all.alarms().empty() ? "There are no alarms.\n" : table.ToString());
  }
}

void Acknowledge(const Arguments& arguments) {
  if (const auto problem = files::NoteProblem(arguments.text)) throw UsageError(*problem);
  v1::AcknowledgeAlarmRequest request;
  request.set_id(arguments.alarm);
  request.set_note(arguments.text);
  const v1::Alarm alarm = Daemon(arguments.server).Call(request);
  arguments.json ? PrintJson(alarm) : PrintLine(alarm);
}

void Stop(const Arguments& arguments) {
  v1::StopAllRequest request;
  request.set_now(arguments.now);
  const v1::StopAllResponse stopped = Daemon(arguments.server).Call(request);
  if (arguments.json) {
    PrintJson(stopped);
  } else {
    if (arguments.now && stopped.failures().empty())
      fmt::print("Every output and chamber is off.\n");
    if (arguments.now)
      fmt::print("Release the stop with `agelab acknowledge {}`.\n", stopped.alarm_id());
    if (stopped.runs().empty()) fmt::print("No run was going.\n");
    for (const std::string& run : stopped.runs()) {
      fmt::print("{} is paused; `agelab resume {}` goes on with it.\n", run, ShellWord(run));
    }
  }
  if (stopped.failures().empty()) return;
  throw std::runtime_error(fmt::format("these may still be on; switch them off by hand:\n{}",
                                       fmt::join(stopped.failures(), "\n")));
}

}  // namespace agelab::cli
