#include "server/api/seats.h"

#include <fmt/core.h>

namespace agelab::api {

void Seats::Leave::operator()(Seats* seats) const {
  const std::scoped_lock lock(seats->mutex_);
  if (seats->waiting_.empty()) {
    --seats->taken_;
    return;
  }
  seats->waiting_.front().set_value();
  seats->waiting_.pop_front();
}

Seats::Seat Seats::Take() {
  const std::scoped_lock lock(mutex_);
  if (taken_ == count_) {
    throw Busy(fmt::format("the daemon already has {} {}; try again later", count_, what_));
  }
  ++taken_;
  return Seat(this);
}

Seats::Seat Seats::Await() {
  std::unique_lock lock(mutex_);
  if (taken_ < count_) {
    ++taken_;
  } else {
    const std::future<void> turn = waiting_.emplace_back().get_future();
    lock.unlock();
    turn.wait();
  }
  return Seat(this);
}

}  // namespace agelab::api
