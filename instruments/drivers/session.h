#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instruments/transports/lines.h"
#include "instruments/transports/network.h"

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
  double wavelength_nm = 0;
  bool humid = false;
  int start_event = 0;  // Zero: none.
  int humidity_event = 0;
  bool humidity_first = false;
  bool on_raw_socket = false;
};

// The one owner of an instrument's link. It takes exchanges in turn with the rest of the bus, and
// after any fault drops the link, so that a late reply can never pass for the next one.
class Session {
 public:
  using Exchange = std::function<Task<>(Transport&)>;

  // `label` starts every error message.
  Session(Scheduler& scheduler, Link link, std::string label, const EmergencyStop& stop,
          Setup setup = {});

  // These run first on each new connection: one checks who is there, and the other sets up what
  // readings rest on. An "off" does without the second, which must not stand in its way.
  void OnConnect(Exchange greeting, Exchange preparation = nullptr) {
    greeting_ = std::move(greeting);
    preparation_ = std::move(preparation);
  }

  // After a fault that may pass, it is tried again on a new connection, up to three times in all,
  // unless it may have been done and `effect` forbids that. An instrument that has stopped
  // answering gets one try at a time, at growing intervals.
  Task<> Run(Exchange exchange, Effect effect);
  // An exchange of one message and its reply.
  Task<std::string> Ask(std::string message, Effect effect = Effect::kRepeatable);

  // The instrument is left alone for so long, while the rest of its bus goes on.
  void Rest(Duration duration) { rested_at_ = scheduler_.Now() + duration; }

  // It goes in the link's record. One of kGarbled also ends the trust in this connection.
  [[nodiscard]] InstrumentError Error(Fault fault, std::string_view message);
  // Throws kWrongInstrument unless the rack file gives this serial, or none.
  void RequireSerial(std::string_view serial);

  // These throw kGarbled for anything but what they say.

  // A finite decimal number, with spaces or a plus sign.
  [[nodiscard]] double Number(std::string_view field);
  // The same, or nothing for the values and words that stand for overload and not-a-number.
  [[nodiscard]] std::optional<double> Reading(std::string_view field);
  // A whole number that is not negative, which may be written as a float.
  [[nodiscard]] std::uint32_t Bits(std::string_view field);
  // 0 or 1, OFF or ON, false or true.
  [[nodiscard]] bool Flag(std::string_view field);
  // At least so many fields.
  [[nodiscard]] std::vector<std::string> Fields(std::string_view reply, std::size_t least,
                                                char separator = ',');
  // Exactly so many fields between commas, which may be wrapped in a block.
  [[nodiscard]] std::vector<std::string> List(std::string_view reply, std::size_t count);

  [[nodiscard]] const Setup& setup() const { return setup_; }
  [[nodiscard]] Scheduler& scheduler() const { return scheduler_; }

 private:
  Task<> MakeReady(bool urgent);
  [[nodiscard]] int TriesAfter(Fault fault) const;
  void NoteOutcome(bool answered);
  [[nodiscard]] InstrumentError NotA(std::string_view what, std::string_view field);

  Scheduler& scheduler_;
  Link link_;
  std::string label_;
  const EmergencyStop& stop_;
  Setup setup_;
  Exchange greeting_;
  Exchange preparation_;

  bool trusted_ = false;
  bool prepared_ = false;
  bool answering_ = false;
  Duration back_off_{};
  Instant retry_at_;
  Instant rested_at_;
};

// In exponent notation where that is shorter, whatever the locale, and to ten digits.
std::string WireNumber(double value);
// With commas between them.
std::string WireNumbers(const std::vector<double>& values);

}  // namespace agelab::instruments
