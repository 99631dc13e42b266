// Keysight E36312A supply. Of its two settings, whichever is not the level serves as the limit.

#include <fmt/core.h>

#include "instruments/drivers/models.h"
#include "instruments/drivers/scpi.h"

namespace agelab::instruments {
namespace {

class Driver final : public Source {
 public:
  explicit Driver(std::unique_ptr<Session> session)
      : scpi_(std::move(session), {.models = {"E36312A"}}) {}

  Task<std::string> Identify() override { return scpi_.Identify(); }

  Task<> Drive(int output, Bias bias) override {
    const char* limit = bias.force == Force::kCurrent ? "VOLT" : "CURR";
    // Over-current protection would trip on the very regulation that is wanted.
    co_await scpi_.Send({fmt::format("CURR:PROT:STAT 0,(@{})", output),
                         fmt::format("{} {},(@{})", limit, ScpiNumber(bias.compliance), output)});
    co_await SetLevel(output, bias);
    co_await scpi_.Send({fmt::format("OUTP 1,(@{})", output)}, Effect::kEnergises);
  }

  Task<> SetLevel(int output, Bias bias) override {
    const char* level = bias.force == Force::kCurrent ? "CURR" : "VOLT";
    co_await scpi_.Send({fmt::format("{} {},(@{})", level, ScpiNumber(bias.level), output)},
                        Effect::kOnce);
  }

  Task<IvPoint> Measure(int output, Force force) override {
    const bool current = force == Force::kCurrent;
    const auto replies = co_await scpi_.Ask(
        {fmt::format("MEAS:CURR? (@{})", output), fmt::format("MEAS:VOLT? (@{})", output),
         fmt::format("{}? (@{})", current ? "VOLT" : "CURR", output)});
    IvPoint point{scpi_.Reading(replies[0]), scpi_.Reading(replies[1])};
    const double limit = scpi_.session().Number(replies[2]);
    point.in_compliance =
        limit > 0 && (current ? point.volts : point.amps).value_or(limit) > 0.99 * limit;
    co_return point;
  }

  Task<> OutputOff(int output) override {
    return scpi_.SwitchOff(fmt::format("OUTP 0,(@{})", output), fmt::format("OUTP? (@{})", output));
  }

 private:
  Scpi scpi_;
};

}  // namespace

Model KeysightE36312a() {
  const OutputRating low_voltage{.min_amps = 2e-3, .corners = {{5, 6}}};
  const OutputRating high_voltage{.min_amps = 1e-3, .corners = {{1, 25}}};
  return {.name = "keysight-e36312a",
          .role = Role::kSupply,
          .make_driver = MakeDriver<Driver>,
          .outputs = {low_voltage, high_voltage, high_voltage}};
}

}  // namespace agelab::instruments
