#pragma once

#include <chrono>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "instruments/simulator/models/instrument.h"

namespace agelab::simulator {

struct Pace {
  // Time follows the machine's clock, and cannot be moved on.
  bool real_time = false;
  // The most simulated seconds for each real one.
  double speed = std::numeric_limits<double>::infinity();
  // From these hours on, time passes no faster than real time until a request resumes it.
  double pause_at_hours = std::numeric_limits<double>::infinity();
};

// A rack's instruments, the world behind them, and the clock. It knows nothing of sockets.
class Simulation {
 public:
  // `rack` and `physics` must outlive it.
  Simulation(const instruments::Rack& rack, const v1::Physics& physics, std::uint32_t seed,
             Pace pace);

  // Changes whenever the instrument's connections have to be dropped.
  [[nodiscard]] int LinkEpoch(const std::string& instrument) const {
    return stations_.at(instrument).link_epoch;
  }
  // The reply, which may be empty. Nothing means hang up.
  std::optional<std::string> Handle(const std::string& instrument, std::string_view line);

  // Fills in all but the ports.
  v1::SimulatorReply Control(const v1::SimulatorRequest& request);

  [[nodiscard]] const std::string& instance() const { return instance_; }
  v1::Ledger Ledger();

 private:
  using Micros = std::chrono::microseconds;
  struct Station {
    Mounting mounting;
    std::unique_ptr<Instrument> instrument;
    int link_epoch = 0;
    Micros offline_until{};
    Micros hung_until{};
    Micros misreads_until{};
  };

  void AdvanceTowards(Micros target);
  void Inject(const v1::SimulatedFault& fault);

  World world_;
  std::map<std::string, Station> stations_;
  Pace pace_;
  std::string instance_;
  Micros start_utc_;
  Micros elapsed_{};
  std::chrono::steady_clock::time_point last_advance_ = std::chrono::steady_clock::now();
};

}  // namespace agelab::simulator
