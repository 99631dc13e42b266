#include <filesystem>
#include <fstream>
#include <iostream>
#include <map>
#include <string>

#include <CLI/CLI.hpp>
#include <google/protobuf/util/json_util.h>

#include "instruments/simulator/line_server.h"
#include "instruments/simulator/simulation.h"
#include "instruments/simulator/twin.h"

namespace agelab::simulator {
namespace {

struct Options {
  std::string rack;
  std::string physics;
  std::string twin;
  std::string ledger;
  std::uint32_t seed = 1;
  Pace pace;
  bool attended = false;
};

std::string ToJsonLine(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string json;
  if (!google::protobuf::util::MessageToJsonString(message, &json, options).ok()) json = "{}";
  return json + '\n';
}

void WriteFile(const std::string& path, const std::string& text) {
  std::ofstream out(path);
  if (!(out << text).flush()) throw std::runtime_error("cannot write " + path);
}

LineHandler ControlHandler(Simulation& simulation, const std::map<std::string, int>& ports) {
  return [&](std::string_view line) {
    v1::SimulatorRequest request;
    v1::SimulatorReply reply;
    const auto status = google::protobuf::util::JsonStringToMessage(std::string(line), &request);
    if (status.ok()) {
      reply = simulation.Control(request);
    } else {
      reply.set_error("this is not a SimulatorRequest in JSON");
    }
    if (request.describe()) reply.mutable_ports()->insert(ports.begin(), ports.end());
    return ToJsonLine(reply);
  };
}

LineHandler InstrumentHandler(Simulation& simulation, const std::string& name) {
  return [&, epoch = simulation.LinkEpoch(name)](std::string_view line) {
    return epoch == simulation.LinkEpoch(name) ? simulation.Handle(name, line) : std::nullopt;
  };
}

void Serve(const Options& options) {
  const instruments::Rack rack = instruments::LoadRack(options.rack);
  const v1::Physics physics = LoadPhysics(options.physics);
  if (std::filesystem::exists(options.twin) &&
      std::filesystem::equivalent(options.twin, options.rack)) {
    throw std::runtime_error("--twin would overwrite the rack file");
  }
  Simulation simulation(rack, physics, options.seed, options.pace);
  std::map<std::string, int> ports;
  instruments::EventLoop loop;
  for (const auto& [name, instrument] : rack.instruments) {
    ports[name] = ServeLines(loop, [&] { return InstrumentHandler(simulation, name); });
  }
  v1::SimulatorLink link;
  link.set_resource(
      LoopbackResource(ServeLines(loop, [&] { return ControlHandler(simulation, ports); })));
  link.set_instance(simulation.instance());
  link.set_real_time(options.pace.real_time);
  link.set_attended(options.attended);
  WriteFile(options.twin, TwinOf(rack, ports, link));

  loop.OnStopSignal([&] { loop.Stop(); });
  std::cout << "serving " << ports.size() << " instruments; control at " << link.resource() << '\n'
            << std::flush;
  loop.Run();
  if (!options.ledger.empty()) WriteFile(options.ledger, ToJsonLine(simulation.Ledger()));
}

int Main(int argc, char** argv) {
  Options options;
  CLI::App app("Serves a simulated twin of a rack on loopback, with devices that age.",
               "agelab-sim");
  app.footer(
      "Example:\n"
      "  agelab-sim --rack rack.yaml --physics physics.yaml --twin twin.yaml\n"
      "  agelabd --data rehearsal --rack twin.yaml");
  app.set_version_flag("--version", AGELAB_VERSION);
  app.add_option("--rack", options.rack, "The rack to imitate; its addresses are not used")
      ->required();
  app.add_option("--physics", options.physics, "How the devices behave and age")->required();
  app.add_option("--twin", options.twin, "Where to write the rack file for agelabd")->required();
  app.add_option("--seed", options.seed, "Of devices and noise")->capture_default_str();
  app.add_option("--ledger", options.ledger, "Where to write, on stopping, what really happened");
  auto* real_time = app.add_flag("--real-time", options.pace.real_time, "Do not jump over waits");
  app.add_option("--speed", options.pace.speed, "At most this many times faster than real time")
      ->check(CLI::Range(1.0, 1e12))
      ->excludes(real_time);
  app.add_option("--pause-at", options.pace.pause_at_hours,
                 "Drop to real time after these hours, until resumed on the control port")
      ->check(CLI::Range(0.0, 1e6))
      ->excludes(real_time);
  app.add_flag("--attended", options.attended, "Move devices only after `agelab confirm`");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  Serve(options);
  return 0;
}

}  // namespace
}  // namespace agelab::simulator

int main(int argc, char** argv) {
  try {
    return agelab::simulator::Main(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "agelab-sim: " << error.what() << '\n';
    return 1;
  }
}
