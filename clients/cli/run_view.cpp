#include "clients/cli/run_view.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "clients/cli/format.h"
#include "proto/files/names.h"

namespace agelab::cli {
namespace {

std::string Hours(double hours) {
  return hours < 100 ? fmt::format("{:.3g}", hours) : Grouped(hours);
}

std::string CountIfAny(int count) { return count > 0 ? std::to_string(count) : ""; }

std::string Bar(double fraction) {
  constexpr int kWidth = 30;
  const auto filled = static_cast<std::size_t>(fraction * kWidth);
  return fmt::format("[{:.<{}}] {:3.0f}%", std::string(filled, '#'), kWidth,
                     std::floor(100 * fraction));
}

// "A-1..A-12, B-1..B-12". Sockets are always taken in order.
std::string Ranges(const std::vector<std::string>& sockets) {
  const auto board = [](const std::string& socket) { return socket.substr(0, socket.rfind('-')); };
  std::vector<std::string> ranges;
  for (auto first = sockets.begin(); first != sockets.end();) {
    const auto end =
        std::find_if(first, sockets.end(), [&](auto& s) { return board(s) != board(*first); });
    ranges.push_back(end - first == 1 ? *first : *first + ".." + *std::prev(end));
    first = end;
  }
  constexpr std::ptrdiff_t kMostListed = 4;
  if (std::ssize(ranges) <= kMostListed) return fmt::format("{}", fmt::join(ranges, ", "));
  return fmt::format("{}, {}, ... {}", ranges[0], ranges[1], ranges.back());
}

std::string FateOf(const v1::Device& device) {
  std::vector<std::string> parts;
  for (const v1::Failure& failure : device.failures()) {
    parts.push_back(failure.stage() == v1::STAGE_SCREEN
                        ? "rejected: " + failure.mode()
                        : fmt::format("{} between {:.5g} and {:.5g} h", failure.mode(),
                                      failure.after_hours(), failure.by_hours()));
  }
  if (!device.assigned_mode().empty()) parts.push_back("mode: " + device.assigned_mode());
  if (!device.exclusion().empty()) parts.push_back("excluded: " + device.exclusion());
  return fmt::format("{}", fmt::join(parts, "; "));
}

std::string MoveLine(const v1::Move& move) {
  if (move.device().empty()) return "a shorting link into " + move.to_socket();
  if (move.to_socket().empty()) return move.device() + " out of " + move.from_socket();
  const std::string from = move.from_socket().empty() ? "" : " from " + move.from_socket();
  return move.device() + from + " into " + move.to_socket();
}

}  // namespace

std::string StateOf(const v1::Run& run) {
  const bool imported = run.origin() == v1::RUN_ORIGIN_IMPORTED;
  const bool streaming = run.origin() == v1::RUN_ORIGIN_STREAMED && !run.has_end_time();
  return (imported    ? "imported"
          : streaming ? "streaming"
                      : files::Word(run.state())) +
         (run.simulated() ? " (simulated)" : "");
}

bool HasPlannedEnd(const v1::Run& run) {
  return run.has_end_time() || std::ranges::any_of(run.cells(), &v1::Cell::has_duration_hours);
}

double FractionDone(const v1::Run& run) {
  double done = 0;
  double planned = 0;
  for (const v1::Cell& cell : run.cells()) {
    const bool over = cell.progress().phase() == v1::PHASE_DONE;
    done += over ? cell.duration_hours()
                 : std::min(cell.progress().stress_hours(), cell.duration_hours());
    planned += cell.duration_hours();
  }
  return planned > 0 ? done / planned : static_cast<double>(run.has_end_time());
}

std::string ProgressView(const v1::Run& run, const std::map<std::string, std::string>& latest) {
  TextTable table({"cell", "?chamber", ">at", "phase", ">stress h", "?>of", "?>uncounted",
                   ">failed", "?>rejected", "?last readout"});
  for (const v1::Cell& cell : run.cells()) {
    const v1::CellProgress& progress = cell.progress();
    std::string climate;
    if (progress.has_chamber_temp_c())
      climate = fmt::format("{:.0f} °C", progress.chamber_temp_c());
    if (cell.condition().has_rh_pct() && progress.has_chamber_rh_pct()) {
      climate += fmt::format(" {:2.0f} %", progress.chamber_rh_pct());
    }
    const double uncounted = progress.unverified_hours() + progress.excursion_hours();
    const bool screening = progress.stage() == v1::STAGE_SCREEN && progress.biased();
    std::string phase = screening ? "screening" : files::Word(progress.phase());
    std::ranges::replace(phase, '_', ' ');
    table.Add({cell.name(), cell.chamber(), climate, cell.control() ? "unstressed" : phase,
               cell.control() ? "" : Hours(progress.stress_hours()),
               cell.has_duration_hours() ? Hours(cell.duration_hours()) : "",
               uncounted >= 0.05 ? Hours(uncounted) : "",
               fmt::format("{}/{}", progress.failed(), cell.device_count() - progress.rejected()),
               CountIfAny(progress.rejected()),
               latest.contains(cell.name()) ? latest.at(cell.name()) : ""});
  }
  const std::string end =
      run.has_expected_end_time() ? ", ends about " + When(run.expected_end_time()) : "";
  const std::string monitors = Grouped(static_cast<double>(run.monitor_count()));
  return fmt::format("{}: {}{}\n{}{} readings{}\n\n{}", run.id(), StateOf(run), end,
                     HasPlannedEnd(run) ? Bar(FractionDone(run)) + "  " : "",
                     Grouped(static_cast<double>(run.reading_count())),
                     run.monitor_count() > 0 ? ", " + monitors + " monitored" : "",
                     table.ToString());
}

std::string AttentionView(const v1::Run& run, int most_moves) {
  std::string text;
  for (const v1::Cell& cell : run.cells()) {
    const v1::CellProgress& progress = cell.progress();
    if (!progress.problem().empty())
      text += fmt::format("{} is held: {}\n", cell.name(), progress.problem());
    if (!progress.has_task() || progress.task().confirmed()) continue;
    text += fmt::format("{} needs you to {}:\n", cell.name(), progress.task().summary());
    for (int listed = 0; const v1::Move& move : progress.task().moves()) {
      if (listed++ == most_moves) {
        text += fmt::format("  ... `agelab runs {}` lists them all\n", ShellWord(run.id()));
        break;
      }
      text += "  " + MoveLine(move) + "\n";
    }
    text +=
        fmt::format("Then: agelab confirm {} {}\n", ShellWord(run.id()), ShellWord(cell.name()));
  }
  return text.empty() ? text : "\n" + text;
}

std::string PlacementView(const v1::Run& run) {
  TextTable table({"cell", ">devices", ">hours", "chamber", "sockets", "shorting links in"});
  std::string waits;
  for (const v1::Cell& cell : run.cells()) {
    std::vector<std::string> sockets(cell.devices_size());
    std::ranges::transform(cell.devices(), sockets.begin(), &v1::Device::socket);
    std::erase(sockets, "");
    table.Add({cell.name(), std::to_string(cell.device_count()),
               cell.has_duration_hours() ? Hours(cell.duration_hours()) : "", cell.chamber(),
               Ranges(sockets),
               Ranges({cell.linked_sockets().begin(), cell.linked_sockets().end()})});
    if (cell.waits_for().empty()) continue;
    waits +=
        fmt::format("{} waits for {}, until {}.\n", cell.name(), fmt::join(cell.waits_for(), ", "),
                    cell.has_expected_start_time() ? When(cell.expected_start_time())
                                                   : "a paused run has gone on");
  }
  if (run.has_expected_end_time())
    waits += "Expected end: " + When(run.expected_end_time()) + ".\n";
  return table.ToString() + (waits.empty() ? "" : "\n" + waits);
}

std::string DevicesView(const v1::Run& run) {
  TextTable table({"device", "cell", "socket", "attributes", "failures"});
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      std::vector<std::string> attributes;
      for (const auto& [name, value] :
           std::map(device.attributes().begin(), device.attributes().end())) {
        attributes.push_back(fmt::format("{} {}", name, value));
      }
      const std::string& socket =
          device.bench_socket().empty() ? device.socket() : device.bench_socket();
      table.Add({device.serial(), cell.name(), device.removed() ? "taken out" : socket,
                 fmt::format("{}", fmt::join(attributes, ", ")), FateOf(device)});
    }
  }
  return table.ToString();
}

std::string EventLine(const v1::Event& event) {
  const std::string& subject = event.device().empty() ? event.cell() : event.device();
  const bool by_operator =
      event.kind() >= v1::EVENT_KIND_NOTE && event.kind() <= v1::EVENT_KIND_INCLUDED;
  return fmt::format("{}  {}{}{}", When(event.event_time()), subject.empty() ? "" : subject + ": ",
                     by_operator ? files::Word(event.kind()) + ": " : "", event.message());
}

}  // namespace agelab::cli
