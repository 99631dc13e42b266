#pragma once

#include <string>

#include "agelab/v1/lifetime.pb.h"
#include "agelab/v1/run.pb.h"
#include "analysis/life_data.h"

// What a lifetime says about itself, in words.
namespace agelab::fits {

// Of devices that are left out or extrapolated far, and of stress time that is in doubt.
void AddDataWarnings(v1::Lifetime& lifetime, const v1::Run& run);

std::string DescribeMethod(const v1::Lifetime& lifetime, const analysis::LifeModel& model);

}  // namespace agelab::fits
