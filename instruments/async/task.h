#pragma once

#include <coroutine>
#include <exception>
#include <optional>
#include <utility>

namespace agelab::instruments {

template <typename T>
class Task;

namespace detail {

template <typename T>
struct Outcome {
  void return_value(T result) { value = std::move(result); }
  T Take() { return std::move(value).value(); }  // NOLINT(bugprone-unchecked-optional-access)
  std::optional<T> value;
};

template <>
struct Outcome<void> {
  void return_void() {}
  void Take() {}
};

}  // namespace detail

// A coroutine that starts when it is awaited, and hands back its value or exception. It does the
// job of asio::awaitable without Asio's headers, which every driver would otherwise compile.
//
// Await a task in the expression that makes it: references among its arguments then outlive it.
template <typename T = void>
class [[nodiscard]] Task {
 public:
  struct promise_type : detail::Outcome<T> {
    struct ResumeCaller : std::suspend_always {
      std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> self) noexcept {
        return self.promise().caller;
      }
    };

    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() noexcept { return {}; }
    ResumeCaller final_suspend() noexcept { return {}; }
    void unhandled_exception() noexcept { error = std::current_exception(); }

    std::coroutine_handle<> caller;
    std::exception_ptr error;
  };

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;
  Task& operator=(Task&&) = delete;
  ~Task() {
    if (handle_) handle_.destroy();
  }

  [[nodiscard]] bool await_ready() const noexcept { return false; }
  std::coroutine_handle<> await_suspend(std::coroutine_handle<> caller) noexcept {
    handle_.promise().caller = caller;
    return handle_;
  }
  T await_resume() {
    if (handle_.promise().error) std::rethrow_exception(handle_.promise().error);
    return handle_.promise().Take();
  }

 private:
  using Handle = std::coroutine_handle<promise_type>;
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
};

// The return type of a coroutine that nobody awaits. It starts at once and must not throw.
struct Detached {
  struct promise_type {
    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() noexcept { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() noexcept { std::terminate(); }
  };
};

// Awaits an operation that takes a callback: `co_await Callback<int>([](auto done) { ... })`.
// `done` must be called once, with the result, and later than the operation's start returns.
template <typename Result, typename Start>
auto Callback(Start start) {
  struct Awaiter : std::suspend_always {
    void await_suspend(std::coroutine_handle<> handle) {
      start([this, handle](Result value) {
        result = std::move(value);
        handle.resume();
      });
    }
    Result await_resume() { return std::move(result); }

    Start start;
    Result result;
  };
  return Awaiter{{}, std::move(start), {}};
}

}  // namespace agelab::instruments
