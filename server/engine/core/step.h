#pragma once

#include <string>
#include <variant>
#include <vector>

#include "server/engine/core/chamber_control.h"
#include "server/engine/core/feed.h"

// What the core asks the shell to do. The shell does one step at a time for each chamber, reports
// the outcome to the `chamber` or `cell` of the step, and asks for the next.
namespace agelab::engine {

class CellMachine;

// Or until something changes.
struct Wait {
  Instant until = Instant::max();
};

struct ObserveChamber {
  ChamberControl* chamber;
};

struct SetChamber {
  ChamberControl* chamber;
  ChamberSetting setting;
};

struct BiasOn {
  CellMachine* cell;
  std::vector<Feed> feeds;
};

struct BiasOff {
  CellMachine* cell;
  std::vector<Feed> feeds;
  bool only_spent = false;  // These are the feeds with no live device, and the others stay on.
};

// Turns the boards' SMUs off and opens their relays, where that is in doubt.
struct Isolate {
  CellMachine* cell;
  std::vector<const instruments::Board*> boards;
};

struct ObserveCell {
  CellMachine* cell;
  std::vector<Feed> feeds;
};

// Finds which devices of a string are open.
struct Inspect {
  CellMachine* cell;
  std::vector<Target> targets;
  instruments::Bias bias;
};

struct ReadOut {
  CellMachine* cell;
  std::vector<Target> targets;
  bool brief = false;  // Other cells need their checks: stop after the first sound device.
};

// Sees whether the instruments of a held cell answer again.
struct Probe {
  CellMachine* cell;
  std::vector<std::string> instruments;
  std::vector<const instruments::Board*> boards;
};

// The cell's task is confirmed. In a simulation the devices have yet to be moved.
struct CarryOutTask {
  CellMachine* cell;
};

using Step = std::variant<Wait, ObserveChamber, SetChamber, BiasOn, BiasOff, Isolate, ObserveCell,
                          Inspect, ReadOut, Probe, CarryOutTask>;

}  // namespace agelab::engine
