#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "agelab/v1/rack.pb.h"
#include "instruments/simulator/random.h"
#include "instruments/simulator/world.h"

// The instruments' side of the wire. Nothing here is shared with the drivers.
namespace agelab::simulator {

// What an instrument is connected to.
struct Mounting {
  World* world;
  const v1::Instrument* spec;
  Random noise;
  // Faults.
  double gain = 1;
  std::optional<double> stuck_at_c;
};

class Instrument {
 public:
  virtual ~Instrument() = default;

  // Takes one line without its terminator. Returns the reply with its own, or nothing.
  virtual std::string Handle(std::string_view line) = 0;
  // Returns to the settings that it has when switched on.
  virtual void PowerOn() = 0;
};

// `mounting` must outlive the instrument.
std::unique_ptr<Instrument> MakeEspec(Mounting& mounting);
std::unique_ptr<Instrument> MakeKeithley2450(Mounting& mounting);
std::unique_ptr<Instrument> MakeKeysight33511b(Mounting& mounting);
std::unique_ptr<Instrument> MakeKeysight34461a(Mounting& mounting);
std::unique_ptr<Instrument> MakeKeysight34970a(Mounting& mounting);
std::unique_ptr<Instrument> MakeKeysightE36312a(Mounting& mounting);

}  // namespace agelab::simulator
