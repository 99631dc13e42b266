#include <array>
#include <limits>

#include "instruments/simulator/models/scpi_instrument.h"

namespace agelab::simulator {
namespace {

constexpr std::array kShapes = {"PULS", "SIN", "SQU", "DC"};

class Keysight33511b final : public ScpiInstrument {
 public:
  explicit Keysight33511b(Mounting& mounting)
      : ScpiInstrument("Agilent Technologies,33511B,SIMULATED,3.03-1.19-2.00-52-00"),
        mounting_(mounting) {
    Setting("[SOURce1]:FUNCtion", [this](Parameters& p) {
      state_.shape = p.Choice({"PULSe", "SINusoid", "SQUare", "DC"});
    });
    Query("[SOURce1]:FUNCtion", [this](Parameters&) { return kShapes.at(state_.shape); });
    Setting("OUTPut1", [this](Parameters& p) { state_.on = p.Boolean(); });
    Query("OUTPut1", [this](Parameters&) { return state_.on ? "1" : "0"; });
    Command("OUTPut1:LOAD",
            [](Parameters& p) { p.Number(1, std::numeric_limits<double>::infinity()); });
    Setting("[SOURce1]:VOLTage:HIGH", [this](Parameters& p) { state_.high_v = p.Number(-10, 10); });
    Command("[SOURce1]:VOLTage:LOW", [](Parameters& p) { p.Number(-10, 10); });
    Command("[SOURce1]:FUNCtion:PULSe:HOLD", [](Parameters& p) { p.Choice({"WIDTh", "DCYCle"}); });
    AddTime("[SOURce1]:FUNCtion:PULSe:PERiod", &State::period_s);
    AddTime("[SOURce1]:FUNCtion:PULSe:WIDTh", &State::width_s);
  }

 private:
  struct State {
    bool on = false;
    int shape = 1;
    double high_v = 0.05;
    double period_s = 1e-3;
    double width_s = 1e-4;
  };

  void Setting(std::string_view pattern, const std::function<void(Parameters&)>& change) {
    Command(pattern, [this, change](Parameters& p) {
      change(p);
      Apply();
    });
  }

  void AddTime(std::string_view pattern, double State::* time) {
    Setting(pattern, [this, time](Parameters& p) {
      State wanted = state_;
      wanted.*time = p.Number(16e-9, 1e6);
      if (wanted.width_s >= wanted.period_s) throw ScpiError(kSettingsConflict);
      state_ = wanted;
    });
    Query(pattern, [this, time](Parameters&) { return KeysightNumber(state_.*time); });
  }

  void Apply() {
    const bool gating = state_.on && state_.shape == 0 && state_.high_v > 2;
    mounting_.world->SetGateDuty(mounting_.spec->name(),
                                 gating ? state_.width_s / state_.period_s : 0);
  }

  void Reset() override {
    state_ = {};
    Apply();
  }

  Mounting& mounting_;
  State state_;
};

}  // namespace

std::unique_ptr<Instrument> MakeKeysight33511b(Mounting& mounting) {
  return std::make_unique<Keysight33511b>(mounting);
}

}  // namespace agelab::simulator
