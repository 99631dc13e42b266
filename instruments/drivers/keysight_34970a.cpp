// Keysight 34970A and 34972A, with 34901A multiplexers used as plain switches.

#include <fmt/format.h>

#include "instruments/drivers/models.h"
#include "instruments/drivers/scpi.h"

namespace agelab::instruments {
namespace {

class Driver final : public Scanner {
 public:
  explicit Driver(std::unique_ptr<Session> session)
      : scpi_(std::move(session), {.models = {"34970A", "34972A"}}) {}

  Task<std::string> Identify() override { return scpi_.Identify(); }

  Task<> Close(int channel) override { return Move("ROUT:CLOS", {channel}, true); }

  Task<> Open(std::vector<int> channels) override {
    return Move("ROUT:OPEN", std::move(channels), false);
  }

 private:
  Task<> Move(std::string command, std::vector<int> channels, bool closed) {
    const std::string list = fmt::format(" (@{})", fmt::join(channels, ","));
    // A channel that is not there is reported by the first exchange. The query would get no reply.
    co_await scpi_.Send({command + list});
    const std::string states = (co_await scpi_.Ask({"*OPC?", "ROUT:CLOS?" + list})).back();
    for (const std::string& state : scpi_.session().Fields(states, channels.size())) {
      if (scpi_.Flag(state) == closed) continue;
      throw scpi_.session().Error(Fault::kRejected, "a relay did not follow " + command + list);
    }
  }

  Scpi scpi_;
};

// Channels 21 and 22 of a 34901A lead only to the internal meter's current input.
bool HasChannel(int channel) {
  return channel > 100 && channel < 400 && channel % 100 >= 1 && channel % 100 <= 20;
}

}  // namespace

Model Keysight34970a() {
  return {.name = "keysight-34970a",
          .role = Role::kScanner,
          .make_driver = MakeDriver<Driver>,
          .has_channel = HasChannel,
          .channel_hint = "101-120, 201-220 and 301-320",
          .max_switched = {1, 300}};
}

}  // namespace agelab::instruments
