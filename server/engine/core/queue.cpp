#include "server/engine/core/queue.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace agelab::engine {
namespace {

// Keeps a cell that is at its very end from seeming to have left already.
constexpr double kLeastHours = 1e-3;

bool Clash(const Booking& a, const Booking& b) {
  return a.regime != b.regime ||
         std::ranges::any_of(a.boards, [&](const auto& board) { return b.boards.contains(board); });
}

}  // namespace

void Forecast(std::vector<Booking>& bookings) {
  std::vector<Booking*> waiting;
  std::vector<const Booking*> inside;
  const auto start = [&](Booking& booking, double now) {
    booking.start = now;
    booking.end = now + std::max(booking.hours, kLeastHours);
    inside.push_back(&booking);
  };
  for (Booking& booking : bookings) {
    booking.start = booking.end = HUGE_VAL;
    booking.admitted ? start(booking, 0) : waiting.push_back(&booking);
  }
  std::ranges::sort(waiting, {}, [](const Booking* booking) {
    return std::tuple(-std::int64_t{booking->priority}, booking->order, booking);
  });

  for (double now = 0; !waiting.empty() && std::isfinite(now);) {
    std::erase_if(inside, [&](const Booking* booking) { return booking->end <= now; });
    std::vector<const Booking*> ahead = inside;
    double next = HUGE_VAL;
    std::vector<Booking*> still_waiting;
    for (Booking* booking : waiting) {
      if (booking->not_before > now) {
        next = std::min(next, booking->not_before);
        still_waiting.push_back(booking);
        continue;
      }
      const auto clashes = [&](const Booking* other) { return Clash(*booking, *other); };
      if (std::ranges::none_of(ahead, clashes)) {
        start(*booking, now);
      } else {
        still_waiting.push_back(booking);
        const bool explained = !booking->waits_for.empty();
        for (const Booking* other : ahead) {
          if (!explained && clashes(other)) booking->waits_for.push_back(other->label);
        }
      }
      ahead.push_back(booking);
    }
    waiting = std::move(still_waiting);
    for (const Booking* booking : inside) next = std::min(next, booking->end);
    now = next;
  }
}

}  // namespace agelab::engine
