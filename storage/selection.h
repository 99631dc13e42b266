#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "agelab/v1/reading.pb.h"
#include "storage/connection.h"

namespace agelab::v1 {
class Filter;
}

namespace agelab::storage {

using Keys = std::vector<std::int64_t>;

// Readouts and monitor readings each have their own quantities.
enum class Kind : std::uint8_t { kReadout, kMonitor };

// A Filter in the database's terms.
struct Selection {
  std::int64_t run = 0;
  std::optional<Keys> cells;  // Nothing means all.
  std::optional<Keys> devices;
  std::map<std::int64_t, v1::Quantity> quantities;  // Those that are wanted.
  bool all_quantities = true;
  // Both ends count.
  std::optional<std::int64_t> first_time;
  std::optional<std::int64_t> last_time;
  std::optional<double> min_hours;
  std::optional<double> max_hours;

  [[nodiscard]] bool Wants(std::int64_t quantity) const { return quantities.contains(quantity); }
  [[nodiscard]] bool ByTime() const { return first_time || last_time; }
  [[nodiscard]] bool ByHours() const { return min_hours || max_hours; }
  [[nodiscard]] bool HasTime(std::int64_t time) const {
    return time >= first_time.value_or(time) && time <= last_time.value_or(time);
  }
  [[nodiscard]] bool HasHours(double hours) const {
    return (!min_hours || hours >= *min_hours) && (!max_hours || hours <= *max_hours);
  }
};

enum class Unknown : std::uint8_t { kRefuse, kIgnore };

// Throws files::Refusal, also for names that the run lacks if told to.
Selection Select(Connection& database, std::int64_t run, const v1::Filter& filter, Kind kind,
                 Unknown unknown);

std::map<std::int64_t, v1::Quantity> QuantitiesOf(Connection& database, std::int64_t run,
                                                  Kind kind);

}  // namespace agelab::storage
