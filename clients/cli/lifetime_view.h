#pragma once

#include <map>
#include <optional>
#include <string>

#include "agelab/v1/lifetime.pb.h"

namespace agelab::cli {

// What a simulator knows, to be shown beside what was fitted.
struct Truth {
  std::map<std::string, double> params;
  std::optional<double> median_hours;
  std::map<std::string, double> cell_median_hours;
};

void PrintLifeFit(const v1::LifeFit& fit);
void PrintLifetime(const v1::Lifetime& lifetime, bool with_devices, const Truth& truth = {});

}  // namespace agelab::cli
