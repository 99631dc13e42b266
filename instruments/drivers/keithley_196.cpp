// Keithley 196 multimeter, from before SCPI: letters and numbers that wait for an X, and a reading
// whenever it is addressed to talk.

#include <chrono>

#include <fmt/core.h>

#include "instruments/drivers/models.h"

namespace agelab::instruments {
namespace {

class Keithley196Driver final : public Meter {
 public:
  explicit Keithley196Driver(std::unique_ptr<Session> session) : session_(std::move(session)) {
    session_->OnConnect([this](Transport& wire) { return Greet(wire); });
  }

  Task<std::string> Identify() override {
    co_return Printable(co_await session_->Ask(kStatusWord));
  }

  Task<std::optional<double>> Read() override {
    std::optional<double> volts;
    co_await session_->Run([&](Transport& wire) { return Talk(wire, volts); }, Effect::kRepeatable);
    co_return volts;
  }

 private:
  static constexpr const char* kStatusWord = "G0U0X";
  // DC volts, ranging by itself, over one line cycle; a new reading at each talk, with no zero or
  // filter; and the prefix, which alone shows an overflow.
  static constexpr const char* kSettings = "F0R0S2T1B0Z0P0G0X";
  // It cannot tell of a power cycle, and takes too long over its settings to have them every time.
  static constexpr Duration kSettingsLast = std::chrono::seconds(10);

  Task<> Greet(Transport& wire) {
    // Whatever it did not understand, such as *IDN?, would spoil all up to the next X.
    co_await wire.Write({"X"});
    const std::string word = co_await wire.Query(kStatusWord);
    if (!word.starts_with("196")) {
      throw session_->Error(
          Fault::kWrongInstrument,
          fmt::format("its status word is \"{}\"; check its address and model in the rack file",
                      Printable(word)));
    }
    set_until_ = Instant::min();
  }

  Task<> Talk(Transport& wire, std::optional<double>& volts) {
    if (const Instant now = session_->scheduler().Now(); wire.IsDue(now >= set_until_)) {
      co_await wire.Write({kSettings});
      set_until_ = now + kSettingsLast;
    }
    const std::string reply = co_await wire.Read({});
    if (reply.starts_with("NDCV")) {
      volts = session_->Number(reply.substr(4));
    } else if (!reply.starts_with("ODCV")) {
      throw session_->Error(Fault::kGarbled,
                            fmt::format("it sent \"{}\" for DC volts", Printable(reply)));
    }
  }

  std::unique_ptr<Session> session_;
  Instant set_until_;
};

}  // namespace

Model Keithley196() {
  return {.name = "keithley-196",
          .role = Role::kVoltmeter,
          .make_driver = MakeDriver<Keithley196Driver>,
          .language = Language::kGpib,
          .tells_serial = false};
}

}  // namespace agelab::instruments
