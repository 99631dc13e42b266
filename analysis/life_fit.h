#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/life_data.h"

namespace agelab::analysis {

// An end that the data do not bound is empty.
struct Limits {
  std::optional<double> lower;
  std::optional<double> upper;
};

struct Parameter {
  std::string name;
  double value = 0;
  double standard_error = 0;
  std::optional<Limits> profile95;  // For stress coefficients.
};

struct LifeQuantile {
  double hours = 0;
  Limits wald95;  // Symmetric in ln(hours).
  Limits profile95;
};

// Every number in it is finite.
struct LifeFit {
  std::int64_t units = 0;
  std::int64_t failures = 0;
  double loglik = 0;
  std::vector<Parameter> parameters;  // b0, the coefficients in the model's order, then sigma.
  // At the use condition. Empty, with a warning, when that lacks a stress of the model.
  std::optional<LifeQuantile> median;
  std::optional<LifeQuantile> b10;
  std::vector<std::string> warnings;
};

// Maximum likelihood. Throws NoEstimate when the data have no maximum to find.
LifeFit FitLife(std::span<const LifeRecord> records, const LifeModel& model, const Condition& use);

}  // namespace agelab::analysis
