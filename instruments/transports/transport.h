#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "instruments/async/clock.h"
#include "instruments/error.h"

namespace agelab::instruments {

// How one instrument is spoken to.
struct Framing {
  // Ends each command. With CR alone, a reply may end so too.
  std::string terminator = "\n";
  // Of real time, for a connection and for each reply.
  Duration timeout = std::chrono::seconds(5);

  // How long to wait for a lock. It may be our own, from a connection that has only just closed.
  [[nodiscard]] std::uint32_t lock_wait_ms() const {
    constexpr Duration kLongest = std::chrono::milliseconds(200);
    return static_cast<std::uint32_t>(
        std::chrono::ceil<std::chrono::milliseconds>(std::min(timeout / 2, kLongest)).count());
  }
};

// Carries messages to and from one instrument: lines without their terminators, or for Modbus,
// protocol data units. Every operation has a deadline, and throws InstrumentError; after that the
// transport must be closed. One task at a time, for all the transports of a bus.
class Transport {
 public:
  virtual ~Transport() = default;

  virtual Task<> Open() = 0;
  // Also drops what was received and not read.
  virtual void Close() = 0;
  // Open, not hung up on, and with nothing unasked-for that could pass for the next reply.
  virtual bool IsReady() = 0;
  // Whether to send a message that is repeated by the clock. A replay goes by its trace instead.
  virtual bool IsDue(bool by_clock) { return by_clock; }

  virtual Task<> Write(std::vector<std::string> messages) = 0;
  // `busy` is how long the instrument is expected to work first, which is added to the timeout.
  virtual Task<std::string> Read(Duration busy) = 0;

  // The rest do nothing where the protocol has no such thing.

  // Keeps other controllers out until the connection ends.
  virtual Task<> Lock() { co_return; }
  // Empties the instrument's buffers. One from before IEEE 488.2 is reset by it.
  virtual Task<> Clear() { co_return; }
  // Says goodbye, where the other end would otherwise keep something for us.
  virtual Task<> Leave() { co_return; }

  Task<std::string> Query(std::string message) {
    co_await Write({std::move(message)});
    co_return co_await Read({});
  }
};

}  // namespace agelab::instruments
