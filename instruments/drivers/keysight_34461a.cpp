// Keysight 34461A multimeter.

#include "instruments/drivers/models.h"
#include "instruments/drivers/scpi.h"

namespace agelab::instruments {
namespace {

class Driver final : public Voltmeter {
 public:
  // CONF restores the default integration time, so that is set after it.
  explicit Driver(std::unique_ptr<Session> session)
      : scpi_(std::move(session),
              {.models = {"34461A"},
               .setup = {"CONF:VOLT:DC 10", "VOLT:RANG:AUTO ON", "VOLT:NPLC 1", "SAMP:COUN 1"}}) {}

  Task<std::string> Identify() override { return scpi_.Identify(); }

  Task<std::optional<double>> ReadVolts() override {
    co_return scpi_.Reading((co_await scpi_.Ask({"READ?"})).front());
  }

 private:
  Scpi scpi_;
};

}  // namespace

Model Keysight34461a() {
  return {.name = "keysight-34461a", .role = Role::kVoltmeter, .make_driver = MakeDriver<Driver>};
}

}  // namespace agelab::instruments
