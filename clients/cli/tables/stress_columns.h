#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "agelab/v1/condition.pb.h"
#include "clients/cli/tables/sheet.h"

namespace agelab::tables {

// The columns of a condition, in the order of the fields of v1::Condition.
inline constexpr std::array kConditionColumns = {"temp_c", "current_a", "rh_pct", "voltage_v",
                                                 "duty_pct"};
inline constexpr std::array kConditionUnits = {"°C", "A", "%", "V", "%"};

std::optional<double> LevelIn(const v1::Condition& condition, std::size_t stress);
bool IsStressColumn(const files::Column& column);
// To end a warning about a column that has the name or the unit of a stress. For others, empty.
std::string StressHint(const Sheet& sheet, int column);

// From assignments such as temp_c=85. Throws Refusal.
v1::Condition ConditionOfOption(const std::vector<std::string>& assignments);

// The temperature, current and humidity that words such as "Ts = 85 °C, 350 mA" give. What
// `condition` has already is kept.
void AddConditionIn(std::string_view text, const Numbers& numbers, v1::Condition& condition);

// The columns of a sheet that give a condition.
class StressColumns {
 public:
  // Which headings to recognise. The columns that the options name are taken regardless.
  struct Style {
    bool only_called_stress = false;  // As "stress_current_a", where "current_a" is measured.
    std::function<bool(int column)> accept;
    v1::Condition condition;  // What a title has said, which no column as terse as "If" replaces.
  };

  StressColumns(Sheet& sheet, const Style& style);
  explicit StressColumns(Sheet& sheet) : StressColumns(sheet, Style()) {}

  [[nodiscard]] std::optional<int> column(std::size_t stress) const { return columns_.at(stress); }
  [[nodiscard]] std::optional<double> Level(std::size_t row, std::size_t stress) const;
  [[nodiscard]] v1::Condition At(std::size_t row) const;

 private:
  void Recognise(Sheet& sheet, std::size_t stress, const Style& style);

  const Sheet& sheet_;
  std::array<std::optional<int>, kConditionColumns.size()> columns_;
  std::array<std::string, kConditionColumns.size()> units_;
};

}  // namespace agelab::tables
