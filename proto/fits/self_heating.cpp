#include "proto/fits/self_heating.h"

#include <cmath>
#include <limits>

#include "analysis/no_estimate.h"
#include "analysis/stress.h"
#include "proto/files/field_check.h"
#include "proto/files/plan_terms.h"

namespace agelab::fits {

double JunctionTempInCell(const v1::Run& run, const v1::Cell& cell) {
  const v1::Condition& condition = cell.condition();
  if (!cell.progress().has_stress_voltage_v()) {
    throw analysis::NoEstimate("the junction temperature of cell " + cell.name() +
                               " needs its voltage under stress, which has not been measured");
  }
  return analysis::JunctionTempC(condition.temp_c(), run.plan().part().thermal_resistance_c_per_w(),
                                 cell.progress().stress_voltage_v(),
                                 condition.current_a() * files::DutyOf(condition));
}

double JunctionTempInUse(const v1::Run& run, const v1::UseCondition& use) {
  if (!use.has_current_a()) {
    throw analysis::NoEstimate("the junction temperature in use needs the current in use");
  }
  std::optional<double> volts;
  double nearest = std::numeric_limits<double>::infinity();
  for (const v1::Cell& cell : run.cells()) {
    const double distance = std::abs(std::log(cell.condition().current_a() / use.current_a()));
    if (distance >= nearest || !cell.progress().has_stress_voltage_v()) continue;
    nearest = distance;
    volts = cell.progress().stress_voltage_v();
  }
  if (use.has_forward_voltage_v()) volts = use.forward_voltage_v();
  if (!volts) throw analysis::NoEstimate("the junction temperature in use needs a forward voltage");
  const double thermal_resistance = AGELAB_OPTIONAL(use, thermal_resistance_c_per_w)
                                        .value_or(run.plan().part().thermal_resistance_c_per_w());
  return analysis::JunctionTempC(use.temp_c(), thermal_resistance, *volts, use.current_a());
}

}  // namespace agelab::fits
