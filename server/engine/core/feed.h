#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agelab/v1/run.pb.h"
#include "instruments/rack/rack.h"
#include "proto/files/plan_terms.h"

namespace agelab::engine {

// A device of a cell, and where it can be reached.
struct Target {
  v1::Device* device = nullptr;
  instruments::Seat seat;
  bool control = false;
};

// One board's source, as it is to be set for the cell's present stage.
struct Feed {
  const instruments::Board* board = nullptr;
  instruments::Bias bias;
  std::optional<instruments::Pulses> pulses;
  std::vector<Target> live;  // When there are none, the source stays off.
  bool manual = false;       // An operator sets it.
};

std::vector<Feed> FeedsOf(const v1::Plan& plan, v1::Cell& cell, const instruments::Rack& rack);

struct FeedReading {
  instruments::IvPoint source;
  std::optional<instruments::Pulses> pulses;
  std::vector<std::optional<double>> sense_amps;  // For each live device of a parallel board.
};

// What one monitor reading of a feed means.
struct FeedVerdict {
  enum class Kind : std::uint8_t {
    kGood,
    kOverCurrent,
    kOffLevel,    // The devices are not getting what the plan says.
    kOpenString,  // One of several in series is open; only an SMU can tell which.
  };
  struct Sample {
    Target target;
    files::Monitored quantity;
    double value;
  };

  Kind kind = Kind::kGood;
  std::string message;
  std::vector<std::pair<Target, std::string_view>> broken;  // With "open" or "short".
  std::vector<Sample> samples;
  std::optional<double> volts_per_device;
  std::string bench_fault;
};

// A forward voltage under this is that of a short.
inline constexpr double kShortVolts = 0.2;

FeedVerdict Assess(const v1::Plan& plan, const Feed& feed, const FeedReading& reading);

// The instruments without which the cell cannot go on, its chamber aside.
std::vector<std::string> InstrumentsOf(const v1::Run& run, const v1::Cell& cell,
                                       const instruments::Rack& rack);

// The cell's own boards, and the benches of its readouts and controls.
std::vector<const instruments::Board*> BoardsOf(const v1::Run& run, const v1::Cell& cell,
                                                const instruments::Rack& rack);

}  // namespace agelab::engine
