#include <algorithm>
#include <cmath>

#include "instruments/simulator/models/scpi_instrument.h"

namespace agelab::simulator {
namespace {

constexpr double kTopRange = 1000;

class Keysight34461a final : public ScpiInstrument {
 public:
  explicit Keysight34461a(Mounting& mounting)
      : ScpiInstrument("Keysight Technologies,34461A,SIMULATED,A.02.14-02.40-02.14-00.49-01-01"),
        mounting_(mounting) {
    Command("CONFigure:[VOLTage]:[DC]", [this](Parameters& p) { Configure(p); });
    Query("MEASure:[VOLTage]:[DC]", [this](Parameters& p) {
      Configure(p);
      return Read();
    });
    Command("[SENSe]:VOLTage:[DC]:RANGe", [this](Parameters& p) { range_ = RangeFor(p); });
    Command("[SENSe]:VOLTage:[DC]:RANGe:AUTO",
            [this](Parameters& p) { range_ = p.Boolean() ? kTopRange : 10; });
    Command("[SENSe]:VOLTage:[DC]:NPLCycles", [](Parameters& p) { p.Number(0.02, 100); });
    Command("SAMPle:COUNt",
            [this](Parameters& p) { samples_ = static_cast<int>(p.Number(1, 10'000)); });
    Query("READ", [this](Parameters&) { return Read(); });
  }

 private:
  static double RangeFor(Parameters& p) {
    return std::pow(10, std::ceil(std::log10(std::max(p.Number(0, kTopRange), 0.1))));
  }

  void Configure(Parameters& p) {
    Reset();
    if (!p.empty()) range_ = RangeFor(p);
  }

  std::string Read() {
    const double volts = mounting_.gain * mounting_.world->MeasureVolts(mounting_.spec->name());
    std::string reply;
    for (int sample = 0; sample < samples_; ++sample) {
      // The relative part stands for the whole optical path, which is far less steady than a meter.
      const double read = mounting_.noise.Noisy(volts, 1.5e-3, 3e-6);
      reply += sample == 0 ? "" : ",";
      reply += KeysightNumber(std::abs(read) > 1.2 * range_ ? std::copysign(9.9e37, read) : read);
    }
    return reply;
  }

  void Reset() override {
    range_ = kTopRange;
    samples_ = 1;
  }

  Mounting& mounting_;
  double range_ = kTopRange;
  int samples_ = 1;
};

}  // namespace

std::unique_ptr<Instrument> MakeKeysight34461a(Mounting& mounting) {
  return std::make_unique<Keysight34461a>(mounting);
}

}  // namespace agelab::simulator
