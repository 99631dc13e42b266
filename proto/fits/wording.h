#pragma once

#include <string>

#include "agelab/v1/lifetime.pb.h"
#include "agelab/v1/run.pb.h"
#include "analysis/life_model.h"
#include "analysis/readings.h"

// What a lifetime says about itself, in words.
namespace agelab::fits {

// Of devices that are left out or extrapolated far, and of stress time that is in doubt.
void AddDataWarnings(v1::Lifetime& lifetime, const v1::Run& run);

// Of another path that fits better, or about as well with a different answer.
void WarnOfPathChoice(v1::Lifetime& lifetime);

// How devices got their lives.
std::string DescribeLives(const v1::Lifetime& lifetime, const v1::Run& run,
                          const std::optional<analysis::PathSettings>& settings);
// How those were fitted, after `lead`. Empty if they were not.
std::string DescribeModel(const v1::Lifetime& lifetime, const analysis::LifeModel& model,
                          const std::string& lead = "");

}  // namespace agelab::fits
