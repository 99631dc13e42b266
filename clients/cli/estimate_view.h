#pragma once

#include <string>

#include "agelab/v1/lifetime.pb.h"
#include "clients/cli/format.h"

// The parts of a lifetime that are only there when asked for, or when there is no fit. Each prints
// nothing when its part is absent.
namespace agelab::cli {

// "0.456", or three digits of what is too large or small for that.
std::string Decimals(double value);
// "95% interval"
std::string IntervalHeading(double confidence);

// Where, units, failed, the share that lasts, for how long, the least median, and the most FIT.
std::vector<std::string> BoundRow(const v1::LifeBound& bound);
// What the bounds suppose. There must be one.
std::string BoundsPremise(const v1::Lifetime& lifetime);

void PrintBounds(const v1::Lifetime& lifetime);
void PrintAges(const google::protobuf::RepeatedPtrField<v1::LifeAtAge>& ages,
               const std::string& interval);
void PrintAnswers(const v1::Lifetime& lifetime, const std::string& interval);

}  // namespace agelab::cli
