// Keithley 2450 SMU, in its native SCPI command set, which is not that of the 2400.

#include <fmt/core.h>

#include "instruments/drivers/models.h"
#include "instruments/drivers/scpi.h"

namespace agelab::instruments {
namespace {

struct Words {
  std::string_view source;
  std::string_view sense;
  std::string_view limit;
};

Words WordsFor(Force force) {
  return force == Force::kCurrent ? Words{"CURR", "VOLT", "VLIM"} : Words{"VOLT", "CURR", "ILIM"};
}

class Driver final : public Source {
 public:
  explicit Driver(std::unique_ptr<Session> session)
      : scpi_(std::move(session), {.models = {"MODEL 2450"}, .has_languages = true}) {}

  Task<std::string> Identify() override { return scpi_.Identify(); }

  Task<> Drive(int output, Bias bias) override {
    const auto& [source, sense, limit] = WordsFor(bias.force);
    const Setup& setup = scpi_.session().setup();
    // All of it, every time: a power cycle or another user may have changed any setting.
    co_await scpi_.Send(
        {setup.rear_terminals ? ":ROUT:TERM REAR" : ":ROUT:TERM FRON",
         fmt::format(":SOUR:FUNC {}", source),
         fmt::format(":SENS:{}:RSEN {}", sense, setup.four_wire ? "ON" : "OFF"),
         fmt::format(":SENS:FUNC \"{}\"", sense), fmt::format(":SENS:{}:RANG:AUTO ON", sense),
         fmt::format(":SENS:{}:NPLC 1", sense), fmt::format(":SOUR:{}:RANG:AUTO ON", source),
         fmt::format(":SOUR:{}:READ:BACK ON", source), fmt::format(":SOUR:{} 0", source),
         fmt::format(":SOUR:{}:{} {}", source, limit, ScpiNumber(bias.compliance))});
    co_await SetLevel(output, bias);
    co_await scpi_.Send({":OUTP ON"}, Effect::kEnergises);
  }

  Task<> SetLevel(int /*output*/, Bias bias) override {
    co_await scpi_.Send(
        {fmt::format(":SOUR:{} {}", WordsFor(bias.force).source, ScpiNumber(bias.level))},
        Effect::kOnce);
  }

  Task<IvPoint> Measure(int /*output*/, Force force) override {
    if (!scpi_.Flag((co_await scpi_.Ask({":OUTP?"})).front())) co_return IvPoint{0, 0};
    const Words words = WordsFor(force);
    const auto replies =
        co_await scpi_.Ask({":READ?", ":FETC? \"defbuffer1\",SOUR,READ",
                            fmt::format(":SOUR:{}:{}:TRIP?", words.source, words.limit)},
                           Effect::kOnce);
    const auto fields = scpi_.session().Fields(replies[1], 2);
    IvPoint point{scpi_.Reading(fields[0]), scpi_.Reading(fields[1]), scpi_.Flag(replies[2])};
    if (force == Force::kVoltage) std::swap(point.amps, point.volts);
    co_return point;
  }

  Task<> OutputOff(int /*output*/) override { return scpi_.SwitchOff(":OUTP OFF", ":OUTP?"); }

 private:
  Scpi scpi_;
};

}  // namespace

Model Keithley2450() {
  return {.name = "keithley-2450",
          .role = Role::kSmu,
          .make_driver = MakeDriver<Driver>,
          .outputs = {{.min_amps = 1e-11, .corners = {{1.05, 21}, {0.105, 210}}}}};
}

}  // namespace agelab::instruments
