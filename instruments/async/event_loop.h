#pragma once

#include <functional>
#include <memory>

#include "instruments/async/clock.h"

namespace boost::asio {
class io_context;
}

namespace agelab::instruments {

// An Asio io_context, without its headers. One thread runs it, and everything that it calls.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();

  // Until Stop.
  void Run();

  // These two may be called from any thread.
  void Post(std::function<void()> work);
  void Stop();

  // Calls `work` after `delay` of real time, unless the returned handle has been dropped.
  [[nodiscard]] std::shared_ptr<void> After(Duration delay, std::function<void()> work);

  // Calls `work` on SIGINT or SIGTERM.
  void OnStopSignal(std::function<void()> work);

  boost::asio::io_context& context();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace agelab::instruments
