#pragma once

#include <string>

#include "proto/files/plan_file.h"

namespace agelab {

// Two chambers. A and B are strings of three in the oven, S1 and S2 single sockets in the humid
// chamber, and "stage" and "shelf" are benches.
inline constexpr const char* kRack = R"(name: small
instruments:
  - {name: oven, model: espec, resource: "TCPIP::127.0.0.1::1::SOCKET", min_temperature: 0 °C, max_temperature: 150 °C}
  - {name: hast, model: espec, resource: "TCPIP::127.0.0.1::2::SOCKET", min_temperature: 0 °C, max_temperature: 150 °C, humid: true}
  - {name: smu, model: keithley-2450, resource: "TCPIP::127.0.0.1::3::SOCKET"}
  - {name: dmm, model: keysight-34461a, resource: "TCPIP::127.0.0.1::4::SOCKET"}
  - {name: mux, model: keysight-34970a, resource: "TCPIP::127.0.0.1::5::SOCKET"}
  - {name: psu, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::6::SOCKET"}
  - {name: psu-2, model: keysight-e36312a, resource: "TCPIP::127.0.0.1::7::SOCKET"}
boards:
  - {name: A, chamber: oven, sockets: 3, source: {instrument: psu, output: 2}, drive: {meter: smu, scanner: mux, channels: 101-103}, detector: {meter: dmm, scanner: mux, channels: 201-203, sensitivity: 100 V/W}}
  - {name: B, chamber: oven, sockets: 3, source: {instrument: psu, output: 3}, drive: {meter: smu, scanner: mux, channels: 104-106}, detector: {meter: dmm, scanner: mux, channels: 204-206, sensitivity: 100 V/W}}
  - {name: S1, chamber: hast, sockets: 1, source: {instrument: psu-2, output: 1}, drive: {meter: smu, scanner: mux, channels: 107}, detector: {meter: dmm, scanner: mux, channels: 207, sensitivity: 100 V/W}}
  - {name: S2, chamber: hast, sockets: 1, source: {instrument: psu-2, output: 2}, drive: {meter: smu, scanner: mux, channels: 108}, detector: {meter: dmm, scanner: mux, channels: 208, sensitivity: 100 V/W}}
  - {name: stage, sockets: 1, drive: {meter: smu, scanner: mux, channels: 109}, detector: {meter: dmm, scanner: mux, channels: 209, sensitivity: 100 V/W}}
  - {name: shelf, sockets: 2, drive: {meter: smu, scanner: mux, channels: 110-111}, detector: {meter: dmm, scanner: mux, channels: 210-211, sensitivity: 100 V/W}}
)";

inline constexpr const char* kPlan = R"(name: trial
part:
  ratings: {current: 200 mA, forward_voltage: 1.8 V, temperature: 140 °C}
cells:
  - name: hot
    temperature: 100 °C
    current: 50 mA
    devices: 3
    duration: 100 h
monitor: {every: 1 h}
readout:
  every: 25 h
  temperature: 25 °C
  spot: {current: 20 mA}
failure:
  - {quantity: power, of_initial: 50 %}
)";

// An IRED whose median half-life is 1,000 h at any stress.
inline constexpr const char* kPhysics = R"(
emitter {
  radiative_a: 3.5e-23  non_radiative_a: 6.7e-13  band_gap_ev: 1.42  series_resistance_ohm: 0.8
  efficiency_pct: 6  reference_current_a: 0.02
}
ratings { current_a: 0.2  temp_c: 140 }
mechanisms { effect: EFFECT_SQRT_DECAY  light_pct: 50  share_pct: 100  prefactor_hours: 1000 }
)";

inline files::CheckedPlan PlanOf(const std::string& yaml, const std::string& devices_csv = "") {
  v1::PlanSource source;
  source.mutable_file()->set_name("plan.yaml");
  source.mutable_file()->set_text(yaml);
  source.mutable_file()->set_devices_text(devices_csv);
  return files::ReadPlan(source);
}

}  // namespace agelab
