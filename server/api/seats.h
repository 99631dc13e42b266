#pragma once

#include <deque>
#include <future>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>

namespace agelab::api {

class Busy : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Limits how many calls do something at once, and so the memory that they take.
class Seats {
 public:
  struct Leave {
    void operator()(Seats* seats) const;
  };
  using Seat = std::unique_ptr<Seats, Leave>;

  // `what` is for messages, in the plural.
  Seats(int count, const char* what) : count_(count), what_(what) {}

  // Throws Busy when there is none.
  Seat Take();
  // First come, first seated.
  Seat Await();

 private:
  const int count_;
  const char* const what_;

  std::mutex mutex_;  // Guards the rest.
  int taken_ = 0;
  std::deque<std::promise<void>> waiting_;
};

}  // namespace agelab::api
