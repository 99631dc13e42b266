#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "instruments/async/task.h"

// What the engine asks of instruments. Every method returns once the instrument has done the thing
// and reported no error, and otherwise throws InstrumentError. Connections are made as needed, and
// never reset an instrument or change an output.
namespace agelab::instruments {

class Instrument {
 public:
  virtual ~Instrument() = default;

  // Its own account of itself. Fails when it is not the model expected.
  virtual Task<std::string> Identify() = 0;
};

// Read back, never the set point. A meter that is over its range gives no number.
struct IvPoint {
  std::optional<double> amps;
  std::optional<double> volts;
  bool in_compliance = false;
};

enum class Force : std::uint8_t { kCurrent, kVoltage };

struct Bias {
  Force force = Force::kCurrent;
  double level = 0;
  double compliance = 0;  // The limit on the other quantity. Positive.
};

// An SMU or a supply. Outputs count from 1.
class Source : public Instrument {
 public:
  // Sets the compliance and the level, and only when both are accepted turns the output on.
  virtual Task<> Drive(int output, Bias bias) = 0;
  // Changes only the level of an output that is being driven.
  virtual Task<> SetLevel(int output, Bias bias) = 0;
  // No current and no voltage when the output is off.
  virtual Task<IvPoint> Measure(int output, Force force) = 0;
  // Harmless to repeat. Goes ahead of whatever else is waiting for the instrument.
  virtual Task<> OutputOff(int output) = 0;
};

struct Pulses {
  double width_s = 0;
  double period_s = 0;
};

// Gives a logic signal of 0 and 5 V.
class PulseGenerator : public Instrument {
 public:
  virtual Task<> Start(Pulses pulses) = 0;
  // Nothing when the output is off, or is not pulses.
  virtual Task<std::optional<Pulses>> Running() = 0;
  virtual Task<> Stop() = 0;
};

class Voltmeter : public Instrument {
 public:
  // No number when it is over its range.
  virtual Task<std::optional<double>> ReadVolts() = 0;
};

// Both return once the relays have moved. The caller sees to it that no current flows.
class Scanner : public Instrument {
 public:
  virtual Task<> Close(int channel) = 0;
  virtual Task<> Open(std::vector<int> channels) = 0;
};

struct Climate {
  double temp_c = 0;
  std::optional<double> rh_pct;  // As a setting, none means that humidity control is off.

  bool operator==(const Climate&) const = default;
};

struct ChamberStatus {
  Climate actual;
  std::optional<Climate> setting;  // None when it is not running.
  double limit_c = 0;
  bool alarm = false;
};

class Chamber : public Instrument {
 public:
  // The chamber's own controller is told to shut down above `limit_c`. Settings are good to 0.1 °C
  // and 1 %.
  virtual Task<> Run(Climate climate, double limit_c) = 0;
  virtual Task<ChamberStatus> Status() = 0;
  // Goes ahead of whatever else is waiting for the instrument.
  virtual Task<> Standby() = 0;
};

}  // namespace agelab::instruments
