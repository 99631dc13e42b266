#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

namespace agelab::engine {

// One cell's claim on a chamber and on boards in it. Times are hours from now.
struct Booking {
  std::string label;  // "run/cell"
  std::string regime;
  std::set<std::string> boards;
  double hours = 0;       // That it still needs. Infinite while it is paused.
  double not_before = 0;  // Infinite while it is paused.
  bool admitted = false;
  int priority = 0;
  std::int64_t order = 0;  // Of submission.

  // Filled in by Forecast. A time that cannot be told is infinite.
  double start = 0;
  double end = 0;
  std::vector<std::string> waits_for;
};

// Works out when each of one chamber's bookings starts and ends. Those that may start now get a
// start of zero, so the forecast is also the rule:
//
// A cell starts when its time has come, and it clashes with no cell that is in the chamber or ahead
// of it. Higher priority is ahead, and then earlier submission. Two cells clash when their regimes
// differ or they need the same board.
void Forecast(std::vector<Booking>& bookings);

}  // namespace agelab::engine
