#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agelab/v1/plan.pb.h"
#include "agelab/v1/run.pb.h"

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

// What the rack's monitor records.
struct Monitored {
  std::string_view name;
  std::string_view unit;
};
inline constexpr Monitored kStressCurrent = {"stress_current", "A"};
inline constexpr Monitored kStressVoltage = {"stress_voltage", "V"};
inline constexpr Monitored kChamberTemp = {"chamber_temp", "°C"};
inline constexpr Monitored kChamberSetTemp = {"chamber_set_temp", "°C"};
inline constexpr Monitored kChamberRh = {"chamber_rh", "%"};
inline constexpr std::array kRackMonitors = {kStressCurrent, kStressVoltage, kChamberTemp,
                                             kChamberSetTemp, kChamberRh};

inline bool RackReadsOut(const v1::Plan& plan) {
  return !plan.streamed() && !plan.readout().has_station();
}

// What the readouts of this plan measure: on the rack, and then with those of stations.
std::vector<v1::Quantity> RackQuantitiesOf(const v1::Plan& plan);
std::vector<v1::Quantity> QuantitiesOf(const v1::Plan& plan);

v1::Condition ConditionOf(const v1::CellPlan& cell);
v1::Condition ConditionOf(const v1::Screen& screen);

// "125C-100mA"
std::string DefaultCellName(const v1::Condition& condition);

// Of a criterion with an absolute threshold or a shift. Null for a ratio.
const v1::Level* LevelOf(const v1::Criterion& criterion);

// The level in a quantity's own unit, such as "mW". Nothing if they are of different things.
std::optional<double> ValueIn(const v1::Level& level, const std::string& unit);

// The same criterion, with its level in that unit.
v1::Criterion InUnit(v1::Criterion criterion, const std::string& unit);

// "failed between 100 and 200 h: open"
std::string Describe(const v1::Failure& failure);

bool IsBroken(const v1::Device& device);    // Open or shorted.
bool IsRejected(const v1::Device& device);  // By the screen.

// A parameter of the life model that belongs to a stress. Eyring's law shares that of Arrhenius.
struct Coefficient {
  std::string_view name;
  v1::Stress stress;
  v1::Law law;
};

inline constexpr std::array<Coefficient, 9> kCoefficients = {{
    {"ea_ev", v1::STRESS_TEMP, v1::LAW_ARRHENIUS},
    {"n_temp", v1::STRESS_TEMP, v1::LAW_INVERSE_POWER},
    {"n_current", v1::STRESS_CURRENT, v1::LAW_INVERSE_POWER},
    {"n_rh", v1::STRESS_RH, v1::LAW_INVERSE_POWER},
    {"n_voltage", v1::STRESS_VOLTAGE, v1::LAW_INVERSE_POWER},
    {"c_temp", v1::STRESS_TEMP, v1::LAW_EXPONENTIAL},
    {"c_current", v1::STRESS_CURRENT, v1::LAW_EXPONENTIAL},
    {"c_rh", v1::STRESS_RH, v1::LAW_EXPONENTIAL},
    {"c_voltage", v1::STRESS_VOLTAGE, v1::LAW_EXPONENTIAL},
}};

// As the analysis names it, or else as its assumed coefficient implies; or unspecified.
v1::Law LawOf(const v1::AnalysisPlan& analysis, v1::Stress stress);
std::optional<double> AssumedCoefficient(const v1::AnalysisPlan& analysis, v1::Stress stress);

// The fraction of the time that current flows.
inline double DutyOf(const v1::Condition& condition) {
  return condition.has_duty_pct() ? condition.duty_pct() / 100 : 1;
}

}  // namespace agelab::files
