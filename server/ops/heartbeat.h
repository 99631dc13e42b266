#pragma once

#include <atomic>
#include <chrono>
#include <memory>

#include "instruments/async/event_loop.h"
#include "server/ops/metrics.h"

namespace agelab::ops {

// Shows that an event loop is turning, by a timer on that very loop. Under systemd, the first beat
// says that the daemon is ready, and every beat feeds the watchdog.
class Heartbeat {
 public:
  // Must outlive the running of the loop, and every scrape.
  Heartbeat(instruments::EventLoop& loop, Metrics& metrics);

 private:
  using Clock = std::chrono::steady_clock;

  void Beat();

  instruments::EventLoop& loop_;
  std::atomic<Clock::time_point> last_ = Clock::now();
  bool told_ready_ = false;  // These two only on the loop.
  std::shared_ptr<void> timer_;
};

}  // namespace agelab::ops
