#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instruments/async/scheduler.h"
#include "instruments/error.h"
#include "instruments/transports/transport.h"

namespace agelab::instruments {

enum class Effect : std::uint8_t {
  kRepeatable,  // A query or a setting, which may be sent again.
  kOnce,        // Would mean something else on a new connection.
  kEnergises,   // As kOnce, and is not sent during an emergency stop.
  kMakesSafe,   // As kRepeatable, and goes to the head of the queue.
};

// Shared by the sessions of a rack.
struct EmergencyStop {
  bool in_force = false;
};

// What the rack file says of one instrument, beyond its model and address.
struct Setup {
  std::string serial;  // Empty: any.
  bool rear_terminals = false;
  bool four_wire = false;
};

// The one owner of an instrument's connection. It takes exchanges in turn, and after any fault
// drops the connection, so that a late reply can never pass for the next one.
class Session {
 public:
  using Exchange = std::function<Task<>(Transport&)>;

  // `label` starts every error message.
  Session(Scheduler& scheduler, std::unique_ptr<Transport> transport, std::string label,
          const EmergencyStop& stop, Setup setup = {});

  // Runs first on each new connection, to check who is there and set up what readings rest on.
  void OnConnect(Exchange greeting) { greeting_ = std::move(greeting); }

  // A connection that turns out to have died while idle is made anew, once, if `effect` allows.
  Task<> Run(Exchange exchange, Effect effect);

  [[nodiscard]] InstrumentError Error(Fault fault, std::string_view message) const;

  // A decimal number, with spaces or a plus sign. Throws kGarbled for anything else.
  [[nodiscard]] double Number(std::string_view field) const;
  // The fields of a reply. Throws kGarbled for fewer than `least`.
  [[nodiscard]] std::vector<std::string> Fields(std::string_view reply, std::size_t least,
                                                char separator = ',') const;

  [[nodiscard]] const Setup& setup() const { return setup_; }
  [[nodiscard]] Scheduler& scheduler() const { return scheduler_; }

 private:
  Scheduler& scheduler_;
  std::unique_ptr<Transport> transport_;
  std::string label_;
  const EmergencyStop& stop_;
  Setup setup_;
  Exchange greeting_;
  Mutex turn_;
};

// A reply as it may stand in a message or a record: printable ASCII, and not too much of it.
std::string Printable(std::string_view reply);

}  // namespace agelab::instruments
