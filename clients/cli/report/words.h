#pragma once

#include <algorithm>
#include <string>

#include "agelab/v1/run.pb.h"
#include "proto/files/names.h"
#include "proto/files/plan_terms.h"

// How a report puts things, for a reader who does not know the program.
namespace agelab::report {

inline std::string Spaced(std::string name) {
  if (name == files::kCtr) return "CTR";
  std::ranges::replace(name, '_', ' ');
  return name;
}

template <typename Enum>
std::string Phrase(Enum value) {
  return Spaced(files::Word(value));
}

// With a full stop and, unless it starts with a name, a capital.
std::string Sentence(std::string text);
// "18,000", "16.8"
std::string StressHours(double hours);
// "power reaches 50 % of its initial value"
std::string Describe(const v1::Criterion& criterion, const v1::Run& run);
// Empty when the run has no such quantity.
std::string UnitOf(const v1::Run& run, const std::string& quantity);

}  // namespace agelab::report
