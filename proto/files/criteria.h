#pragma once

#include <optional>

#include "agelab/v1/plan.pb.h"
#include "agelab/v1/run.pb.h"

// What it is to meet a criterion, for the rack's readings and for those of stations.
namespace agelab::files {

using Criteria = google::protobuf::RepeatedPtrField<v1::Criterion>;

// Of one device's good readings of one quantity.
struct History {
  double initial = 0;
  double peak = 0;
  double last = 0;
  double last_hours = 0;
};
History Extended(const std::optional<History>& past, double hours, double value);

bool IsInGroup(const v1::Device& device, const v1::Criterion& criterion);
// One for a group replaces, in that group, those for all on the same quantity.
bool Applies(const v1::Criterion& criterion, const Criteria& all, const v1::Device& device);
// Its level is in the unit of the value.
bool Meets(const v1::Criterion& criterion, const std::optional<History>& past, double value);

// Follows readings, in the order of stress hours, to where they first meet a criterion twice
// running, or meet it at their end.
struct Verdict {
  std::optional<History> past;
  int times_met = 0;  // In a row, and up to two.
  double after_hours = 0;
  double by_hours = 0;

  void Add(const v1::Criterion& criterion, double hours, double value);
};

}  // namespace agelab::files
