#include "instruments/simulator/twin.h"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

namespace agelab::simulator {

std::string LoopbackResource(int port) { return fmt::format("TCPIP::127.0.0.1::{}::SOCKET", port); }

std::string TwinOf(const instruments::Rack& rack, const std::map<std::string, int>& ports,
                   const v1::SimulatorLink& link) {
  YAML::Node twin = YAML::Load(rack.text);
  for (int i = 0; const v1::Instrument& instrument : rack.spec.instruments()) {
    YAML::Node entry = twin["instruments"][i++];
    entry["resource"] = LoopbackResource(ports.at(instrument.name()));
    entry.remove("serial");
  }
  YAML::Node simulator = twin["simulator"];
  simulator["resource"] = link.resource();
  simulator["instance"] = link.instance();
  simulator["real_time"] = link.real_time();
  simulator["attended"] = link.attended();
  return "# Written by agelab-sim, and good for as long as it runs.\n" + YAML::Dump(twin) + "\n";
}

}  // namespace agelab::simulator
