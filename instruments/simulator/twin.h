#pragma once

#include <map>
#include <string>

#include "instruments/rack/rack.h"

namespace agelab::simulator {

// "TCPIP::127.0.0.1::5025::SOCKET"
std::string LoopbackResource(int port);

// The rack file with each instrument at its port on loopback, and `link` as its simulator.
std::string TwinOf(const instruments::Rack& rack, const std::map<std::string, int>& ports,
                   const v1::SimulatorLink& link);

}  // namespace agelab::simulator
