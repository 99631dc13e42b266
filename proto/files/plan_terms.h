#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agelab/v1/plan.pb.h"
#include "agelab/v1/reading.pb.h"

// The names and small derivations that checker, engine and fits must agree on.
namespace agelab::files {

inline constexpr std::string_view kCurrent = "current";
inline constexpr std::string_view kVoltage = "voltage";
inline constexpr std::string_view kPower = "power";
inline constexpr std::string_view kCtr = "ctr";
inline constexpr std::string_view kDarkCurrent = "dark_current";

inline constexpr std::string_view kOpen = "open";
inline constexpr std::string_view kShort = "short";
inline constexpr std::string_view kControlCell = "control";

// What the readouts of this plan measure.
std::vector<v1::Quantity> QuantitiesOf(const v1::Plan& plan);

v1::Condition ConditionOf(const v1::CellPlan& cell);
v1::Condition ConditionOf(const v1::Screen& screen);

// "125C-100mA"
std::string DefaultCellName(const v1::Condition& condition);

// Of a criterion with an absolute threshold or a shift. Null for a ratio.
const v1::Level* LevelOf(const v1::Criterion& criterion);

// The level in a quantity's own unit, such as "mW". Nothing if they are of different things.
std::optional<double> ValueIn(const v1::Level& level, const std::string& unit);

// The fraction of the time that current flows.
inline double DutyOf(const v1::Condition& condition) {
  return condition.has_duty_pct() ? condition.duty_pct() / 100 : 1;
}

}  // namespace agelab::files
