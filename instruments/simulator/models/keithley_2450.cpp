#include <array>
#include <cmath>

#include <fmt/format.h>

#include "instruments/simulator/models/scpi_instrument.h"

namespace agelab::simulator {
namespace {

constexpr int kCurrent = 0;
constexpr int kVoltage = 1;

struct Function {
  std::string keyword;
  std::string limit_keyword;
  double most;
};

std::string Number(double value) { return fmt::format("{:.6E}", value); }

class Keithley2450 final : public ScpiInstrument {
 public:
  explicit Keithley2450(Mounting& mounting)
      : ScpiInstrument("KEITHLEY INSTRUMENTS,MODEL 2450,SIMULATED,1.7.7b"), mounting_(mounting) {
    Query("*LANG", [](Parameters&) { return "SCPI"; });
    Command("ROUTe:TERMinals", [](Parameters& p) { p.Choice({"FRONt", "REAR"}); });
    Command("OUTPut1:[STATe]", [this](Parameters& p) {
      state_.on = p.Boolean();
      Apply();
    });
    Query("OUTPut1:[STATe]", [this](Parameters&) { return state_.on ? "1" : "0"; });
    Command("SOURce1:FUNCtion:[MODE]", [this](Parameters& p) {
      state_.source = p.Choice({"CURRent", "VOLTage"});
      Apply();
    });
    Command("[SENSe1]:FUNCtion:[ON]", [this](Parameters& p) {
      state_.sense = p.Choice({"CURRent:[DC]", "VOLTage:[DC]"}, true);
    });
    Query("READ", [this](Parameters& p) {
      Measure();
      return Fetch(p);
    });
    Query("FETCh", [this](Parameters& p) { return Fetch(p); });
    AddFunction(kCurrent);
    AddFunction(kVoltage);
  }

 private:
  struct State {
    bool on = false;
    int source = kVoltage;
    int sense = kCurrent;
    std::array<double, 2> level = {0, 0};
    std::array<double, 2> limit = {21, 105e-6};  // On the other quantity.
    std::array<bool, 2> read_back = {true, true};
    std::optional<std::array<double, 2>> last;  // Source, reading.
  };

  static const Function& FunctionOf(int index) {
    static const std::array<Function, 2> kFunctions = {
        {{"CURRent", "VLIMit", 1.05}, {"VOLTage", "ILIMit", 210}}};
    return kFunctions.at(index);
  }

  void AddFunction(int f) {
    const double most = FunctionOf(f).most;
    const std::string source = "SOURce1:" + FunctionOf(f).keyword;
    const std::string limit = source + ":" + FunctionOf(f).limit_keyword + ":[LEVel]";
    const std::string level = source + ":[LEVel]:[IMMediate]:[AMPLitude]";
    const std::string sense = "[SENSe1]:" + FunctionOf(f).keyword + ":[DC]";
    Command(level,
            [this, f, most](Parameters& p) { Set(f, p.Number(-most, most), state_.limit.at(f)); });
    Query(level, [this, f](Parameters&) { return Number(state_.level.at(f)); });
    Command(limit, [this, f](Parameters& p) {
      Set(f, state_.level.at(f), p.Number(f == kCurrent ? 0.02 : 1e-9, FunctionOf(1 - f).most));
    });
    Query(limit + ":TRIPped", [this, f](Parameters&) {
      const bool tripped =
          state_.on && state_.source == f && Flowing().at_voltage_limit == (f == kCurrent);
      return tripped ? "1" : "0";
    });
    Command(source + ":READ:BACK",
            [this, f](Parameters& p) { state_.read_back.at(f) = p.Boolean(); });
    Command(source + ":RANGe", [most](Parameters& p) { p.Number(-most, most); });
    Command(source + ":RANGe:AUTO", [](Parameters& p) { p.Boolean(); });
    Command(sense + ":RANGe:[UPPer]", [most](Parameters& p) { p.Number(-most, most); });
    Command(sense + ":RANGe:AUTO", [](Parameters& p) { p.Boolean(); });
    Command(sense + ":RSENse", [](Parameters& p) { p.Boolean(); });
    Command(sense + ":NPLCycles", [](Parameters& p) { p.Number(0.01, 10); });
  }

  void Set(int f, double level, double limit) {
    const double amps = f == kCurrent ? std::abs(level) : limit;
    const double volts = f == kCurrent ? limit : std::abs(level);
    if (amps > 0.105 && volts > 21) throw ScpiError(kSettingsConflict);
    state_.level.at(f) = level;
    state_.limit.at(f) = limit;
    Apply();
  }

  void Apply() {
    const double level = state_.level.at(state_.source);
    Output output{state_.on, std::abs(level) * mounting_.gain, state_.limit.at(state_.source),
                  std::signbit(level)};
    if (state_.source == kVoltage) std::swap(output.amps, output.volts);
    mounting_.world->SetOutput(mounting_.spec->name(), 1, output);
  }

  Flow Flowing() { return mounting_.world->MeasureOutput(mounting_.spec->name(), 1); }

  void Measure() {
    const Flow flow = Flowing();
    const double level = state_.level.at(state_.source);
    const std::array<double, 2> read = {
        mounting_.noise.Noisy(std::copysign(flow.amps, level), 2e-5, 2e-12),
        mounting_.noise.Noisy(std::copysign(flow.volts, level), 1e-5, 3e-5)};
    state_.last = {state_.read_back.at(state_.source) ? read.at(state_.source) : level,
                   read.at(state_.sense)};
  }

  std::string Fetch(Parameters& p) {
    if (!p.empty()) p.Choice({"defbuffer1"}, true);
    if (!state_.last) throw ScpiError(kStaleData);
    const std::array<double, 2> last = *state_.last;
    if (p.empty()) return Number(last[1]);
    std::vector<std::string> elements;
    while (!p.empty()) elements.push_back(Number(last.at(p.Choice({"SOURce", "READing"}))));
    return fmt::format("{}", fmt::join(elements, ","));
  }

  void Reset() override {
    state_ = {};
    Apply();
  }

  [[nodiscard]] std::string Spell(const ScpiError& error) const override {
    return fmt::format("{},\"{};{}\"", error.code, error.text,
                       error.code == 0 ? "0;0 0" : "1;1970/01/01 00:00:00.000");
  }

  Mounting& mounting_;
  State state_;
};

}  // namespace

std::unique_ptr<Instrument> MakeKeithley2450(Mounting& mounting) {
  return std::make_unique<Keithley2450>(mounting);
}

}  // namespace agelab::simulator
