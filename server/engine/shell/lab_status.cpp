#include <map>
#include <string>

#include "proto/files/plan_terms.h"
#include "server/engine/shell/engine.h"

namespace agelab::engine {
namespace {

using SocketsByName = std::map<std::string, v1::LabSocket>;

v1::Condition ConditionOf(const instruments::Climate& climate) {
  v1::Condition condition;
  condition.set_temp_c(climate.temp_c);
  if (climate.rh_pct) condition.set_rh_pct(*climate.rh_pct);
  return condition;
}

v1::LabChamber ChamberNow(const std::string& name, const Zone& zone, const Moment& now) {
  v1::LabChamber chamber;
  chamber.set_name(name);
  chamber.set_tripped(zone.tripped());
  const std::optional<instruments::ChamberStatus>& status = zone.chamber().status();
  if (!status) return chamber;
  *chamber.mutable_read_time() = ToTimestamp(now.utc - (now.mono - zone.chamber().observed_at()));
  *chamber.mutable_actual() = ConditionOf(status->actual);
  chamber.set_running(status->setting || status->may_still_run);
  if (status->setting && status->setting_is_known) {
    *chamber.mutable_setting() = ConditionOf(*status->setting);
  }
  return chamber;
}

v1::LabInstrument InstrumentNow(const instruments::RackInstrument& instrument,
                                const instruments::LinkRecord& record, const Moment& now) {
  v1::LabInstrument shown;
  shown.set_name(instrument.spec.name());
  shown.set_model(instrument.spec.model());
  shown.set_role(std::string(Describe(instrument.model->role)));
  shown.set_resource(instrument.spec.resource());
  shown.set_calibration_due(instrument.spec.calibration_due());
  shown.set_calibration_overdue(instrument.calibration_due.value_or(UtcTime::max()) < now.utc);
  shown.set_health(instrument.resource ? v1::INSTRUMENT_HEALTH_NOT_ASKED
                                       : v1::INSTRUMENT_HEALTH_MANUAL);
  if (record.answered_at) {
    *shown.mutable_reply_time() = ToTimestamp(*record.answered_at);
    shown.set_health(v1::INSTRUMENT_HEALTH_OK);
  }
  if (record.failed_at) *shown.mutable_error_time() = ToTimestamp(*record.failed_at);
  if (record.failing) shown.set_health(v1::INSTRUMENT_HEALTH_FAULT);
  shown.set_last_error(record.fault);
  return shown;
}

v1::SocketUse UseOf(const v1::Cell& cell, const v1::Device& device) {
  if (files::IsRejected(device)) return v1::SOCKET_USE_REJECTED;
  if (!device.failures().empty()) return v1::SOCKET_USE_FAILED;
  if (!cell.progress().loaded()) return v1::SOCKET_USE_RESERVED;
  if (cell.control()) return v1::SOCKET_USE_CONTROL;
  return cell.progress().biased() ? v1::SOCKET_USE_STRESSED : v1::SOCKET_USE_RESTING;
}

void AddSockets(SocketsByName& sockets, const v1::Run& run, const v1::Cell& cell) {
  const auto claim = [&](const std::string& name, v1::SocketUse use) -> v1::LabSocket& {
    v1::LabSocket& socket = sockets[name] = {};
    socket.set_use(use);
    socket.set_run(run.id());
    socket.set_cell(cell.name());
    return socket;
  };
  for (const std::string& name : cell.linked_sockets()) claim(name, v1::SOCKET_USE_LINK);
  for (const v1::Device& device : cell.devices()) {
    const bool away = !device.bench_socket().empty();
    if (away) claim(device.socket(), v1::SOCKET_USE_RESERVED).set_device(device.serial());
    v1::LabSocket& socket =
        claim(away ? device.bench_socket() : device.socket(), UseOf(cell, device));
    socket.set_device(device.serial());
    if (device.failures().empty()) continue;
    socket.set_failure_mode(device.assigned_mode().empty() ? device.failures(0).mode()
                                                           : device.assigned_mode());
  }
}

// Where cells are queued for one socket, it goes to the one that has its chamber.
SocketsByName SocketsOf(const std::map<std::string, LiveRun>& runs) {
  SocketsByName sockets;
  for (const bool admitted : {false, true}) {
    for (const auto& [id, live] : runs) {
      for (const v1::Cell& cell : live.run.cells()) {
        if (storage::IsOver(cell) || cell.progress().admitted() != admitted) continue;
        AddSockets(sockets, live.run, cell);
      }
    }
  }
  return sockets;
}

}  // namespace

v1::Lab Engine::Status() {
  v1::Lab lab;
  lab.set_rack(rack_.spec.name());
  lab.set_simulated(rack_.spec.has_simulator());
  lab.set_software_version(AGELAB_VERSION);
  SocketsByName sockets;
  Call([&]() -> Task<> {
    const Moment now = Now();
    *lab.mutable_current_time() = ToTimestamp(now.utc);
    lab.set_emergency_stop(journal_.emergency_stop());
    for (const v1::Instrument& spec : rack_.spec.instruments()) {
      const std::string& name = spec.name();
      *lab.add_instruments() =
          InstrumentNow(rack_.instruments.at(name), network_.RecordOf(name), now);
      if (const auto zone = lab_.zones().find(name); zone != lab_.zones().end()) {
        *lab.add_chambers() = ChamberNow(name, zone->second, now);
      }
    }
    sockets = SocketsOf(lab_.runs());
    co_return;
  });
  for (const instruments::Board& board : rack_.boards) {
    v1::LabBoard& shown = *lab.add_boards();
    shown.set_name(board.spec.name());
    shown.set_chamber(board.spec.chamber());
    for (const instruments::Socket& socket : board.sockets) {
      v1::LabSocket& place = *shown.add_sockets() = std::move(sockets[socket.name]);
      place.set_name(socket.name);
      if (place.run().empty()) place.set_use(v1::SOCKET_USE_FREE);
    }
  }
  return lab;
}

}  // namespace agelab::engine
