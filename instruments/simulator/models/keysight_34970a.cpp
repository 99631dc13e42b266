// With a 34901A multiplexer in each of its three slots.

#include <set>
#include <utility>

#include "instruments/simulator/models/scpi_instrument.h"

namespace agelab::simulator {
namespace {

std::vector<int> ChannelsOf(Parameters& p) {
  std::vector<int> channels = p.Channels();
  for (const int channel : channels) {
    if (channel < 100 || channel >= 400) {
      throw ScpiError{111, "Channel list: slot number out of range"};
    }
    if (channel % 100 < 1 || channel % 100 > 22) {
      throw ScpiError{112, "Channel list: channel number out of range"};
    }
  }
  return channels;
}

class Keysight34970a final : public ScpiInstrument {
 public:
  explicit Keysight34970a(Mounting& mounting)
      : ScpiInstrument("HEWLETT-PACKARD,34970A,0,13-2-2"), mounting_(mounting) {
    Query("SYSTem:CTYPe", [](Parameters& p) {
      p.Choice({"100", "200", "300"});
      return "HEWLETT-PACKARD,34901A,0,2.3";
    });
    Command("ROUTe:CLOSe", [this](Parameters& p) { Move(ChannelsOf(p), true); });
    Command("ROUTe:OPEN", [this](Parameters& p) { Move(ChannelsOf(p), false); });
    Command("ROUTe:CLOSe:EXCLusive", [this](Parameters& p) {
      const std::vector<int> channels = ChannelsOf(p);
      for (const int channel : channels) {
        const int slot = channel / 100 * 100;
        Move({closed_.lower_bound(slot), closed_.lower_bound(slot + 100)}, false);
      }
      Move(channels, true);
    });
    Query("ROUTe:CLOSe", [this](Parameters& p) {
      std::string states;
      for (const int channel : ChannelsOf(p)) states += closed_.contains(channel) ? ",1" : ",0";
      return states.substr(1);
    });
  }

 private:
  void Move(const std::vector<int>& channels, bool close) {
    for (const int channel : channels) {
      if (close) {
        closed_.insert(channel);
      } else {
        closed_.erase(channel);
      }
      mounting_.world->SetRelay(mounting_.spec->name(), channel, close);
    }
  }

  void Reset() override { Move({closed_.begin(), closed_.end()}, false); }

  // Its relays latch, so they keep their places without power.
  void PowerOn() override {
    std::set<int> latched = std::exchange(closed_, {});
    ScpiInstrument::PowerOn();
    closed_ = std::move(latched);
  }

  Mounting& mounting_;
  std::set<int> closed_;
};

}  // namespace

std::unique_ptr<Instrument> MakeKeysight34970a(Mounting& mounting) {
  return std::make_unique<Keysight34970a>(mounting);
}

}  // namespace agelab::simulator
