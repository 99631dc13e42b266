#pragma once

#include <exception>
#include <functional>

#include "instruments/async/scheduler.h"

namespace agelab::instruments {

// Jumps at once to whatever time is asked for.
class JumpingClock final : public Clock {
 public:
  [[nodiscard]] Instant Now() const override { return now_; }
  [[nodiscard]] bool jumps() const override { return true; }
  Task<> JumpTowards(Instant target) override {
    now_ = target;
    co_return;
  }

 private:
  Instant now_;
};

// Runs the loop until the task has ended, and throws what it threw.
inline void RunTask(Scheduler& scheduler, const std::function<Task<>()>& make_task) {
  std::exception_ptr error;
  const auto guarded = [&]() -> Task<> {
    try {
      co_await make_task();
    } catch (...) {
      error = std::current_exception();
    }
    scheduler.loop().Stop();
  };
  scheduler.Spawn(guarded());
  scheduler.loop().Run();
  if (error) std::rethrow_exception(error);
}

}  // namespace agelab::instruments
