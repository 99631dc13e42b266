#pragma once

#include <array>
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

// By their names in LifeFit.params.
inline constexpr std::array<std::pair<const char*, const char*>, 9> kCoefficientLabels = {{
    {"ea_ev", "activation energy, eV"},
    {"n_temp", "temperature exponent"},
    {"n_current", "current exponent"},
    {"n_rh", "humidity exponent"},
    {"n_voltage", "voltage exponent"},
    {"c_temp", "fall of ln(life) per K"},
    {"c_current", "fall of ln(life) per A"},
    {"c_rh", "fall of ln(life) per %RH"},
    {"c_voltage", "fall of ln(life) per V"},
}};

// The stresses that the model has, as they are in use. Empty when it has none.
std::string DescribeUse(const v1::Lifetime& lifetime);
// "by plain profile likelihood"
std::string LimitsMethod(const v1::LifeFit& fit);

// Of a table of lives. It leaves the reason for no fit to the caller.
void PrintLifeTable(const v1::Lifetime& lifetime);
void PrintLifetime(const v1::Lifetime& lifetime, bool with_devices, const Truth& truth = {});

}  // namespace agelab::cli
