#include <array>

#include "instruments/simulator/models/scpi_instrument.h"

namespace agelab::simulator {
namespace {

class KeysightE36312a final : public ScpiInstrument {
 public:
  explicit KeysightE36312a(Mounting& mounting)
      : ScpiInstrument("Keysight Technologies,E36312A,SIMULATED,2.1.3-1.0.4-1.14"),
        mounting_(mounting) {
    Command("INSTrument:NSELect",
            [this](Parameters& p) { selected_ = static_cast<int>(p.Number(1, 3)); });
    AddSetting("[SOURce]:VOLTage:[LEVel]:[IMMediate]:[AMPLitude]", &Output::volts, 6.18, 25.75);
    AddSetting("[SOURce]:CURRent:[LEVel]:[IMMediate]:[AMPLitude]", &Output::amps, 5.15, 1.03);
    Command("[SOURce]:CURRent:PROTection:STATe", [this](Parameters& p) {
      p.Boolean();
      Chosen(p);
    });
    Command("OUTPut:[STATe]", [this](Parameters& p) {
      const bool on = p.Boolean();
      for (const int number : Chosen(p)) Change(number, &Output::on, on);
    });
    AddQuery("OUTPut:[STATe]",
             [this](int number) { return outputs_.at(number - 1).on ? "1" : "0"; });
    AddQuery("MEASure:[SCALar]:CURRent:[DC]", [this](int number) {
      return KeysightNumber(mounting_.noise.Noisy(Flowing(number).amps, 2e-4, 2e-5));
    });
    AddQuery("MEASure:[SCALar]:[VOLTage]:[DC]", [this](int number) {
      return KeysightNumber(mounting_.noise.Noisy(Flowing(number).volts, 1e-4, 5e-4));
    });
  }

 private:
  std::vector<int> Chosen(Parameters& p) const {
    std::vector<int> numbers = p.empty() ? std::vector{selected_} : p.Channels();
    for (const int number : numbers) {
      if (number < 1 || number > 3) throw ScpiError(kOutOfRange);
    }
    return numbers;
  }

  void AddQuery(std::string_view pattern, const std::function<std::string(int)>& answer) {
    Query(pattern, [this, answer](Parameters& p) {
      std::string reply;
      for (const int number : Chosen(p)) reply += "," + answer(number);
      return reply.substr(1);
    });
  }

  void AddSetting(std::string_view pattern, double Output::* setting, double most_of_first,
                  double most_of_others) {
    Command(pattern, [=, this](Parameters& p) {
      const double value = p.Number(0, std::max(most_of_first, most_of_others));
      for (const int number : Chosen(p)) {
        if (value > (number == 1 ? most_of_first : most_of_others)) throw ScpiError(kOutOfRange);
        Change(number, setting, value);
      }
    });
    AddQuery(pattern,
             [=, this](int number) { return KeysightNumber(outputs_.at(number - 1).*setting); });
  }

  template <typename Value>
  void Change(int number, Value Output::* setting, Value value) {
    outputs_.at(number - 1).*setting = value;
    Apply(number);
  }

  void Apply(int number) {
    Output output = outputs_.at(number - 1);
    output.amps *= mounting_.gain;
    mounting_.world->SetOutput(mounting_.spec->name(), number, output);
  }

  // Applying again lets a change of gain show in the next reading.
  Flow Flowing(int number) {
    Apply(number);
    return mounting_.world->MeasureOutput(mounting_.spec->name(), number);
  }

  void Reset() override {
    selected_ = 1;
    outputs_ = {{{.amps = 5}, {.amps = 1}, {.amps = 1}}};
    for (const int number : {1, 2, 3}) Apply(number);
  }

  Mounting& mounting_;
  std::array<Output, 3> outputs_;
  int selected_ = 1;
};

}  // namespace

std::unique_ptr<Instrument> MakeKeysightE36312a(Mounting& mounting) {
  return std::make_unique<KeysightE36312a>(mounting);
}

}  // namespace agelab::simulator
