// Thermotron chambers with an 8800 controller, in manual mode. Every command is answered.

#include <utility>

#include <fmt/core.h>

#include "instruments/drivers/models.h"
#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

class ThermotronDriver final : public Chamber {
 public:
  explicit ThermotronDriver(std::unique_ptr<Session> session) : session_(std::move(session)) {
    session_->OnConnect([this](Transport& wire) { return Greet(wire); },
                        [this](Transport& wire) { return RequireCelsius(wire); });
  }

  Task<std::string> Identify() override {
    const std::string identity = co_await session_->Ask("IDEN?");
    co_return Printable(identity + ", " + co_await session_->Ask("VRSN?"));
  }

  Task<> Run(Climate climate, double /*limit_c*/) override {
    const bool running = co_await AskBits("SCOD?") == kRunning;
    const bool manual = running && (co_await AskBits("MODE?") & kManualMode) != 0;
    if (running && !manual) co_await Set("STOP");
    co_await Set(fmt::format("SETP1,{:.1f}", climate.temp_c));
    if (climate.rh_pct) co_await Set(fmt::format("SETP2,{:.0f}", *climate.rh_pct));
    if (!manual) co_await Set("RUNM", Effect::kEnergises);
    // Options can only be set while it runs, and last until it stops.
    const std::uint32_t options = co_await AskBits("OPTN?");
    const std::uint32_t wanted = climate.rh_pct ? options | kHumidity : options & ~kHumidity;
    if (wanted != options) co_await Set(fmt::format("OPTN{:03}", wanted));
  }

  Task<ChamberStatus> Status() override {
    const bool humid = session_->setup().humid;
    ChamberStatus status{.actual = {co_await AskNumber("PVAR1?")}};
    if (humid) status.actual.rh_pct = co_await AskNumber("PVAR2?");
    const std::uint32_t stop_code = co_await AskBits("SCOD?");
    if (stop_code == kRunning) {
      Climate setting{co_await AskNumber("SETP1?")};
      if (humid && (co_await AskBits("OPTN?") & kHumidity) != 0) {
        setting.rh_pct = co_await AskNumber("SETP2?");
      }
      status.setting = setting.Rounded();
    }
    // The code stays until the next start, so it is an alarm only when it is new.
    const bool tripped = std::exchange(stop_code_, stop_code) == kRunning && IsTrip(stop_code);
    status.alarm = (co_await AskBits("ALRM1?") & kProcessAlarms) != 0 || tripped;
    co_return status;
  }

  Task<> Standby() override {
    const Session::Exchange exchange = [this](Transport& wire) -> Task<> {
      co_await wire.Query("STOP");  // One that has stopped already may object.
      if (session_->Bits(co_await wire.Query("SCOD?")) != kRunning) co_return;
      throw session_->Error(Fault::kRejected, "it stays on after STOP");
    };
    co_await session_->Run(exchange, Effect::kMakesSafe);
  }

 private:
  static constexpr std::uint32_t kRunning = 1;
  static constexpr std::uint32_t kManualMode = 16;
  static constexpr std::uint32_t kHumidity = 2;
  static constexpr std::uint32_t kProcessAlarms = 16 | 32;

  // An open sensor, a process alarm, the system monitor, or the Therm-Alarm.
  static bool IsTrip(std::uint32_t stop_code) {
    return (stop_code >= 6 && stop_code <= 8) || stop_code == 10;
  }

  Task<> Greet(Transport& wire) {
    const std::string identity = co_await wire.Query("IDEN?");
    if (files::Lower(identity).find("chamber") == std::string::npos) {
      throw session_->Error(
          Fault::kWrongInstrument,
          fmt::format("it answers as \"{}\"; check its address and model in the rack file",
                      Printable(identity)));
    }
  }

  Task<> RequireCelsius(Transport& wire) {
    if (files::Lower(co_await wire.Query("CCHR1?")).ends_with('f')) {
      throw session_->Error(Fault::kWrongInstrument, "it works in °F; choose °C on its panel");
    }
  }

  Task<double> AskNumber(std::string query) {
    co_return session_->Number(co_await session_->Ask(std::move(query)));
  }
  Task<std::uint32_t> AskBits(std::string query) {
    co_return session_->Bits(co_await session_->Ask(std::move(query)));
  }

  Task<> Set(std::string command, Effect effect = Effect::kRepeatable) {
    const std::uint32_t code = session_->Bits(co_await session_->Ask(command, effect));
    if (code == 0) co_return;
    throw session_->Error(Fault::kRejected,
                          fmt::format("it answers {} with error {}", command, code));
  }

  std::unique_ptr<Session> session_;
  std::uint32_t stop_code_ = 0;
};

}  // namespace

Model Thermotron() {
  return {.name = "thermotron",
          .role = Role::kChamber,
          .make_driver = MakeDriver<ThermotronDriver>,
          .terminator = "\r",
          .tells_serial = false,
          .can_be_humid = true};
}

}  // namespace agelab::instruments
