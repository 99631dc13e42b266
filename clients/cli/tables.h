#pragma once

#include <array>
#include <vector>

#include "agelab/v1/run.pb.h"
#include "analysis/life_data.h"
#include "clients/cli/commands.h"

// The two forms of table that agelab reads. Both readers throw files::Refusal.
namespace agelab::cli {

// The columns of a condition, in the order that they are written. Each is a field of v1::Condition.
inline constexpr std::array kConditionColumns = {"temp_c", "current_a", "rh_pct", "voltage_v",
                                                 "duty_pct"};

std::optional<double> LevelIn(const v1::Condition& condition, const char* column);

// hours, status, and optionally hours_upper, count and stresses. Every row must have a usable level
// of each of the model's stresses.
std::vector<analysis::LifeRecord> ReadLifeTable(const Arguments& arguments,
                                                const analysis::LifeModel& model);

struct LongTable {
  v1::Run run;  // Cells, devices and quantities.
  std::vector<v1::Reading> readings;
};

// device, hours, value, and optionally stresses and all else that `agelab export` writes.
LongTable ReadLongTable(const Arguments& arguments);

}  // namespace agelab::cli
