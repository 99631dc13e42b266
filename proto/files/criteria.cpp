#include "proto/files/criteria.h"

#include <algorithm>
#include <cmath>

namespace agelab::files {

History Extended(const std::optional<History>& past, double hours, double value) {
  return past ? History{past->initial, std::max(past->peak, value), value, hours}
              : History{value, value, value, hours};
}

bool IsInGroup(const v1::Device& device, const v1::Criterion& criterion) {
  return std::ranges::all_of(criterion.where(), [&](const auto& wanted) {
    const auto attribute = device.attributes().find(wanted.first);
    return attribute != device.attributes().end() && attribute->second == wanted.second;
  });
}

bool Applies(const v1::Criterion& criterion, const Criteria& all, const v1::Device& device) {
  if (!criterion.where().empty()) return IsInGroup(device, criterion);
  return std::ranges::none_of(all, [&](const v1::Criterion& other) {
    return !other.where().empty() && other.quantity() == criterion.quantity() &&
           IsInGroup(device, other);
  });
}

bool Meets(const v1::Criterion& criterion, const std::optional<History>& past, double value) {
  if (criterion.has_above()) return value > criterion.above().value();
  if (criterion.has_below()) return value < criterion.below().value();
  if (!past) return false;
  if (criterion.has_shift()) return std::abs(value - past->initial) > criterion.shift().value();
  if (criterion.has_of_peak_pct()) return value <= past->peak * criterion.of_peak_pct() / 100;
  if (criterion.has_level()) {
    const double level = criterion.level().value();
    return past->initial < level ? value >= level : value <= level;
  }
  // A first reading that is lost in the noise around zero gives no ratio.
  const double ratio = criterion.of_initial_pct() / 100;
  if (past->initial <= 0) return false;
  return ratio < 1 ? value <= ratio * past->initial : value >= ratio * past->initial;
}

void Verdict::Add(const v1::Criterion& criterion, double hours, double value) {
  if (times_met < 2) {
    times_met = Meets(criterion, past, value) ? times_met + 1 : 0;
    if (times_met == 1) {
      after_hours = past ? past->last_hours : 0;
      by_hours = hours;
    }
  }
  past = Extended(past, hours, value);
}

}  // namespace agelab::files
