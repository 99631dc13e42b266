#include "server/engine/core/tasks.h"

#include <algorithm>

#include <fmt/core.h>

#include "proto/files/plan_terms.h"
#include "server/engine/core/program.h"

namespace agelab::engine {
namespace {

using instruments::Rack;

bool IsInString(const v1::Device& device, const Rack& rack) {
  const instruments::Board& board = *rack.FindSeat(device.socket()).board;
  return !board.spec.has_sense() && board.sockets.size() > 1;
}

// A reject must not be aged, and an open breaks the circuit of its neighbours.
bool MustComeOut(const v1::Device& device, const Rack& rack) {
  if (device.removed() || device.failures().empty()) return false;
  const bool open = std::ranges::count(device.failures(), files::kOpen, &v1::Failure::mode) > 0;
  return IsRejected(device) || (open && IsInString(device, rack));
}

bool IsOnBench(const v1::Device& device) { return !device.bench_socket().empty(); }

void AddMove(v1::OperatorTask& task, const std::string& device, const std::string& from,
             const std::string& to) {
  v1::Move& move = *task.add_moves();
  move.set_device(device);
  move.set_from_socket(from);
  move.set_to_socket(to);
}

v1::OperatorTask Loading(const v1::Run& run, const v1::Cell& cell, const Rack& rack) {
  v1::OperatorTask task;
  for (const v1::Cell& one : run.cells()) {
    if (one.name() != cell.name() && (!one.control() || one.progress().loaded())) continue;
    for (const v1::Device& device : one.devices()) {
      if (!device.removed()) {
        AddMove(task, device.serial(), "", device.socket());
      } else if (IsInString(device, rack)) {
        AddMove(task, "", "", device.socket());
      }
    }
  }
  for (const std::string& socket : cell.linked_sockets()) AddMove(task, "", "", socket);
  task.set_summary(fmt::format(
      "load its devices into {}, and take out any that no started cell has", cell.chamber()));
  task.set_confirmed(!cell.progress().confirm_loading());
  return task;
}

v1::OperatorTask BenchChange(const v1::Cell& cell, const instruments::Board& bench) {
  v1::OperatorTask task;
  for (const v1::Device& device : cell.devices()) {
    if (IsOnBench(device)) AddMove(task, device.serial(), device.bench_socket(), device.socket());
  }
  const int back = task.moves_size();
  auto socket = bench.sockets.begin();
  for (const v1::Device& device : cell.devices()) {
    if (!IsUnread(cell, device) || socket == bench.sockets.end()) continue;
    AddMove(task, device.serial(), device.socket(), (socket++)->name);
  }
  const int out = task.moves_size() - back;
  const std::string put_back =
      fmt::format("put {} of its devices back in {}", back, cell.chamber());
  const std::string take_out = fmt::format("move {} {} to {} for a readout", out,
                                           back > 0 ? "more" : "of its devices", bench.spec.name());
  task.set_summary(fmt::format("{}{}{}", back > 0 ? put_back : "",
                               back > 0 && out > 0 ? ", and " : "", out > 0 ? take_out : ""));
  return task;
}

v1::OperatorTask Removal(const v1::Cell& cell, const Rack& rack) {
  v1::OperatorTask task;
  for (const v1::Device& device : cell.devices()) {
    if (!MustComeOut(device, rack)) continue;
    AddMove(task, device.serial(), device.socket(), "");
    if (IsInString(device, rack)) AddMove(task, "", "", device.socket());
  }
  task.set_summary("take its rejected or open devices out of " + cell.chamber());
  return task;
}

v1::OperatorTask AtStation(const v1::Cell& cell, const std::string& station) {
  v1::OperatorTask task;
  task.set_station(station);
  task.set_summary(
      fmt::format("measure its devices at {} for the readout at {:.5g} h, and put them back",
                  station, cell.progress().stress_hours()));
  return task;
}

bool NeedsStation(const v1::Run& run, const v1::Cell& cell) {
  return run.plan().readout().has_station() && cell.progress().has_readout_due_time();
}

bool NeedsBench(const v1::Run& run, const v1::Cell& cell) {
  return run.plan().readout().has_bench() &&
         (cell.progress().has_readout_due_time() || std::ranges::any_of(cell.devices(), IsOnBench));
}

}  // namespace

bool IsUnread(const v1::Cell& cell, const v1::Device& device) {
  return cell.progress().has_readout_due_time() && IsLive(device) &&
         device.readouts() <= cell.progress().readouts();
}

bool NeedsHands(const v1::Run& run, const v1::Cell& cell, const Rack& rack) {
  if (!cell.progress().loaded() || NeedsBench(run, cell) || NeedsStation(run, cell)) return true;
  // Removals wait for the end of a readout, which may add to them.
  return !cell.progress().has_readout_due_time() && std::ranges::any_of(cell.devices(), IsLive) &&
         cell.progress().stress_hours() + kHoursEpsilon < cell.duration_hours() &&
         std::ranges::any_of(cell.devices(), [&](const auto& d) { return MustComeOut(d, rack); });
}

std::optional<v1::OperatorTask> NextTask(const v1::Run& run, const v1::Cell& cell, const Rack& rack,
                                         bool bench_is_free) {
  if (!cell.progress().loaded()) return Loading(run, cell, rack);
  if (NeedsStation(run, cell)) return AtStation(cell, run.plan().readout().station());
  if (!NeedsBench(run, cell)) return Removal(cell, rack);
  const bool being_read = std::ranges::any_of(
      cell.devices(), [&](const v1::Device& d) { return IsOnBench(d) && IsUnread(cell, d); });
  if (being_read || !bench_is_free) return std::nullopt;
  return BenchChange(cell, *rack.FindBoard(run.plan().readout().bench()));
}

bool HoldsBench(const v1::Cell& cell, const std::string& bench) {
  const auto is_on_it = [&](const std::string& socket) {
    return !socket.empty() && socket.substr(0, socket.rfind('-')) == bench;
  };
  return std::ranges::any_of(cell.devices(), is_on_it, &v1::Device::bench_socket) ||
         std::ranges::any_of(cell.progress().task().moves(), is_on_it, &v1::Move::to_socket);
}

}  // namespace agelab::engine
