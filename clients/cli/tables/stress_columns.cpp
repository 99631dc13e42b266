#include "clients/cli/tables/stress_columns.h"

#include <algorithm>

#include <fmt/core.h>

#include "clients/cli/tables/words.h"
#include "proto/files/problems.h"

namespace agelab::tables {
namespace {

constexpr std::array kStressDimensions = {files::Dimension::kTemperature,
                                          files::Dimension::kCurrent, files::Dimension::kPercent,
                                          files::Dimension::kVoltage, files::Dimension::kPercent};

const std::array<files::ColumnNames, kConditionColumns.size()>& StressNames() {
  static const std::array<files::ColumnNames, kConditionColumns.size()> kNames = {{
      {"temp_c", "temp", "temperature", "temperature_c", "case_temp", "case_temperature"},
      {"current_a", "current", "current_ma", "drive_current"},
      {"rh_pct", "rh", "humidity"},
      {"voltage_v", "voltage"},
      {"duty_pct", "duty"},
  }};
  return kNames;
}

void SetLevel(v1::Condition& condition, std::size_t stress, double level) {
  v1::Condition::GetReflection()->SetDouble(
      &condition, v1::Condition::descriptor()->field(static_cast<int>(stress)), level);
}

}  // namespace

std::optional<double> LevelIn(const v1::Condition& condition, std::size_t stress) {
  const auto* field = v1::Condition::descriptor()->field(static_cast<int>(stress));
  if (!v1::Condition::GetReflection()->HasField(condition, field)) return std::nullopt;
  return v1::Condition::GetReflection()->GetDouble(condition, field);
}

bool IsStressColumn(const files::Column& column) {
  return std::ranges::any_of(StressNames(),
                             [&](const auto& names) { return files::Matches(column, names); });
}

v1::Condition ConditionOfOption(const std::vector<std::string>& assignments) {
  v1::Condition condition;
  for (const std::string& assignment : assignments) {
    const std::vector<std::string_view> parts = files::Split(assignment, '=');
    const auto* name = std::ranges::find(kConditionColumns, parts.front());
    if (name == kConditionColumns.end()) {
      throw files::Refusal(fmt::format(
          "--condition: {} is not known; {}", files::Quoted(parts.front()),
          files::Suggestion(parts.front(), {kConditionColumns.begin(), kConditionColumns.end()})));
    }
    const std::size_t stress = name - kConditionColumns.begin();
    const std::optional<double> bare = files::ParseNumber(parts.back());
    SetLevel(condition, stress,
             bare ? *bare : files::ParseQuantity(parts.back(), kStressDimensions.at(stress)));
  }
  return condition;
}

void AddConditionIn(std::string_view text, const Numbers& numbers, v1::Condition& condition) {
  constexpr std::string_view kDigits = "0123456789";
  const std::string lower = files::Lower(text);
  const auto mentions = [&](const char* word) { return lower.find(word) != std::string::npos; };
  for (std::size_t at = 0; (at = text.find_first_of(kDigits, at)) != std::string_view::npos;) {
    const std::size_t end = std::min(text.find_first_not_of("0123456789.,", at), text.size());
    const bool negative = at > 0 && text[at - 1] == '-' && (at == 1 || text[at - 2] == ' ');
    const std::optional<double> number = numbers.Parse(text.substr(at, end - at));
    const std::string_view after = files::Trim(text.substr(end));
    const std::string_view unit = after.substr(0, after.find_first_of(" ,;/()[]_-"));
    at = end;
    // A lone letter is as likely to be part of a name.
    const bool lone =
        unit.size() == 1 && !mentions("temp") && !mentions("current") && !mentions("humid");
    for (std::size_t stress = 0; number && !lone && stress < 3; ++stress) {
      const auto level =
          InOwnUnit(negative ? -*number : *number, unit, kStressDimensions.at(stress));
      if (unit == "%" && !mentions("humid")) continue;
      if (level && !LevelIn(condition, stress)) SetLevel(condition, stress, *level);
    }
  }
}

StressColumns::StressColumns(Sheet& sheet, const std::string& prefix, const Accept& accept)
    : sheet_(sheet) {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const std::string prefixed = prefix + kConditionColumns.at(i);
    const std::optional<int> column = columns_.at(i) =
        sheet.Find(prefix.empty() ? StressNames().at(i) : files::ColumnNames{prefixed},
                   [&](int at) { return !sheet.taken(at) && (!accept || accept(at)); });
    if (!column) continue;
    sheet.Take(*column);
    const files::Column& heading = sheet.columns()[*column];
    units_.at(i) = HeadingOf(heading).unit;
    if (heading.key == "currentma") units_.at(i) = "mA";
    const bool electric = heading.key.ends_with("current") || heading.key == "voltage";
    if (electric && units_.at(i).empty() &&
        !sheet.source().numbers().Parse(sheet.FirstText(*column)).has_value()) {
      continue;  // Its cells have the unit.
    }
    if (electric && units_.at(i).empty()) {
      sheet.Refuse(0, *column, "it has no unit; call it " + prefixed);
    }
  }
}

std::optional<double> StressColumns::Level(std::size_t row, std::size_t stress) const {
  return sheet_.Number(row, columns_.at(stress), kStressDimensions.at(stress), units_.at(stress));
}

v1::Condition StressColumns::At(std::size_t row) const {
  v1::Condition condition;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    if (const std::optional<double> level = Level(row, i)) SetLevel(condition, i, *level);
  }
  return condition;
}

}  // namespace agelab::tables
