#include "instruments/async/event_loop.h"

#include <csignal>
#include <utility>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

namespace agelab::instruments {

namespace asio = boost::asio;

struct EventLoop::State {
  asio::io_context context{1};
  asio::signal_set signals{context};
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}

EventLoop::~EventLoop() = default;

void EventLoop::Run() {
  const auto keep_running = asio::make_work_guard(context());
  context().run();
  context().restart();
}

void EventLoop::Post(std::function<void()> work) { asio::post(context(), std::move(work)); }

void EventLoop::Stop() { context().stop(); }

std::shared_ptr<void> EventLoop::After(Duration delay, std::function<void()> work) {
  auto timer = std::make_shared<asio::steady_timer>(context(), delay);
  timer->async_wait([wanted = std::weak_ptr(timer), work = std::move(work)](auto /*error*/) {
    if (!wanted.expired()) work();
  });
  return timer;
}

void EventLoop::OnStopSignal(std::function<void()> work) {
  state_->signals.add(SIGINT);
  state_->signals.add(SIGTERM);
  state_->signals.async_wait([work = std::move(work)](auto error, int /*signal*/) {
    if (!error) work();
  });
}

asio::io_context& EventLoop::context() { return state_->context; }

}  // namespace agelab::instruments
