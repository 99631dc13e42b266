#pragma once

#include <google/protobuf/timestamp.pb.h>

#include "instruments/async/clock.h"

namespace agelab::engine {

using instruments::Duration;
using instruments::FromHours;
using instruments::Instant;
using instruments::ToHours;
using instruments::UtcTime;

// The core is told the time, and never asks. It measures with `mono`, and only records `utc`.
struct Moment {
  Instant mono;
  UtcTime utc;
};

inline google::protobuf::Timestamp ToTimestamp(UtcTime time) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  google::protobuf::Timestamp stamp;
  stamp.set_seconds(seconds.time_since_epoch().count());
  stamp.set_nanos(static_cast<int>(1000 * (time - seconds).count()));
  return stamp;
}

inline UtcTime FromTimestamp(const google::protobuf::Timestamp& stamp) {
  return UtcTime(std::chrono::seconds(stamp.seconds()) + Duration(stamp.nanos() / 1000));
}

// When something that an earlier process recorded happened. Never in the future.
inline Instant Recalled(const google::protobuf::Timestamp& stamp, const Moment& now) {
  return now.mono - std::max(Duration::zero(), now.utc - FromTimestamp(stamp));
}

}  // namespace agelab::engine
