#pragma once

#include <vector>

#include "agelab/v1/plan.pb.h"
#include "agelab/v1/reading.pb.h"
#include "proto/files/problems.h"

// The checks of a plan that need no rack. All but the first add to `problems` and do not throw.
namespace agelab::files {

inline constexpr int kMaxDevices = 10'000;
inline constexpr int kMaxCells = 200;
inline constexpr int kMaxReadouts = 100'000;

// Turns the matrix into cells, gives every device a serial and a cell, fills in the defaults, and
// makes all the checks. Throws Refusal.
void CompletePlan(v1::Plan& plan, Problems& problems);

// Names the quantity and the mode of each criterion that leaves them open.
void CompleteCriteria(v1::Plan& plan, const std::vector<v1::Quantity>& quantities);

// What is allowed in a complete plan, but is probably not meant. `listed` is how many devices it
// had before it was completed.
std::vector<std::string> WarningsOf(const v1::Plan& plan, int listed);

// The parts about analysis, which are all the plan that an imported run has.
void CheckAnalysis(const v1::Plan& plan, const std::vector<v1::Quantity>& quantities,
                   Problems& problems);

// Those of them that need no readings.
void CheckModel(const v1::AnalysisPlan& analysis, const v1::UseCondition& use, Problems& problems);
// That the assumed parameters, which stand at `field`, are those of the distribution and the laws.
void CheckAssumed(const v1::AnalysisPlan& analysis, const std::string& field, Problems& problems);

// Of the device at that field.
void CheckAttributes(const google::protobuf::Map<std::string, std::string>& attributes,
                     const std::string& at, Problems& problems);

void CheckCriterion(const v1::Criterion& criterion, const std::string& field,
                    const std::vector<v1::Quantity>& quantities, Problems& problems);

// Schedule, place and measurements, and that they suit the kind of part.
void CheckReadout(const v1::Plan& plan, Problems& problems);

// That no level is beyond the part's ratings, and that each rating needed is given.
void CheckRatings(const v1::Plan& plan, Problems& problems);

}  // namespace agelab::files
