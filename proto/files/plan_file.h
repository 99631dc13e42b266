#pragma once

#include <filesystem>

#include "agelab/v1/run_service.pb.h"
#include "proto/files/problems.h"

namespace agelab::files {

struct CheckedPlan {
  v1::Plan plan;      // Complete.
  Problems problems;  // Empty, and knows the lines for the checks against a rack.
  std::vector<std::string> warnings;
};

// Throws Refusal.
CheckedPlan ReadPlan(const v1::PlanSource& source);

void AddProblems(const Refusal& refusal, v1::CheckPlanResponse& response);

// Reads a plan file, and the devices file that it names, which is looked for beside it. Adds any
// doubt about their encoding to `warnings`. Throws Refusal.
v1::PlanSource LoadPlanFile(const std::filesystem::path& path, std::vector<std::string>& warnings);

}  // namespace agelab::files
