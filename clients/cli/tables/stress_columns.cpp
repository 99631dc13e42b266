#include "clients/cli/tables/stress_columns.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "clients/cli/tables/words.h"
#include "proto/files/problems.h"

namespace agelab::tables {
namespace {

constexpr std::array kStressDimensions = {files::Dimension::kTemperature,
                                          files::Dimension::kCurrent, files::Dimension::kPercent,
                                          files::Dimension::kVoltage, files::Dimension::kPercent};

// As keys, without a unit. Of two columns, the one whose name is earlier gives the stress.
const std::vector<std::string_view>& StressStems(std::size_t stress) {
  static const std::array<std::vector<std::string_view>, kConditionColumns.size()> kStems = {
      files::Split("stresstemp,stresstemperature,temp,temperature,agingtemp,agingtemperature,"
                   "casetemp,casetemperature,tcase,case,ts,tc,oventemp,oventemperature,toven,oven,"
                   "chambertemp,chambertemperature,chamber,ambienttemp,ambienttemperature,"
                   "tambient,tamb,ambient,ta,t",
                   ','),
      files::Split("stresscurrent,current,drivecurrent,agingcurrent,forwardcurrent,biascurrent,"
                   "istress,idrive,if,i",
                   ','),
      files::Split("stressrh,stresshumidity,rh,humidity,relativehumidity", ','),
      files::Split("stressvoltage,voltage,biasvoltage,reversebias,vstress,vr", ','),
      files::Split("stressduty,duty,dutycycle", ',')};
  return kStems.at(stress);
}

// A heading that names a stress.
struct StressHeading {
  std::size_t rank = 0;
  std::string_view stem;
  std::string unit;
  bool terse = false;  // Its name has other meanings too.
};

std::optional<StressHeading> StressHeadingOf(const files::Column& column, std::size_t stress) {
  constexpr std::array<std::string_view, 7> kOnlyWithUnit = {"t",    "i",       "vr",     "case",
                                                             "oven", "chamber", "ambient"};
  const auto suits = [&](std::string_view unit) {
    return InOwnUnit(1, unit, kStressDimensions.at(stress)).has_value();
  };
  const std::vector<std::string_view>& stems = StressStems(stress);
  for (std::size_t rank = 0; rank < stems.size(); ++rank) {
    const std::string_view stem = stems[rank];
    if (!column.key.starts_with(stem)) continue;
    const std::string suffix = column.key.substr(stem.size());
    if (!suffix.empty() && (column.key.size() < 3 || !suits(suffix))) continue;
    const std::string unit = column.unit.empty() ? suffix : column.unit;
    // "t_s" is a time in seconds.
    const bool needs_unit = std::ranges::count(kOnlyWithUnit, stem) > 0 ||
                            (stem == "ts" && column.title.size() > stem.size());
    const bool terse = needs_unit || stem.size() < 3;
    if (unit.empty() ? needs_unit : terse && !suits(unit)) continue;
    return StressHeading{rank, stem, unit, terse};
  }
  return std::nullopt;
}

// What is on each side of "=" in temp_c=85.
std::pair<std::size_t, std::string> StressAssigned(const char* option,
                                                   std::string_view assignment) {
  const std::size_t equals = std::min(assignment.find('='), assignment.size());
  const std::string_view word = files::Trim(assignment.substr(0, equals));
  const auto* name = std::ranges::find(kConditionColumns, word);
  if (name == kConditionColumns.end()) {
    throw files::Refusal(
        fmt::format("{}: {} is not known; {}", option, files::Quoted(word),
                    files::Suggestion(word, {kConditionColumns.begin(), kConditionColumns.end()})));
  }
  if (equals == assignment.size()) {
    throw files::Refusal(fmt::format("{}: {} lacks \"=\" and what follows it", option, word));
  }
  return {name - kConditionColumns.begin(),
          std::string(files::Trim(assignment.substr(equals + 1)))};
}

// In brackets, at the end of the title, or in the first cell. It may be any word.
std::string UnitShown(const Sheet& sheet, int column) {
  const auto& [title, unit, key] = sheet.columns()[column];
  if (!unit.empty()) return unit;
  const std::string_view first = sheet.FirstText(column);
  const std::string_view after = first.substr(first.find_last_of("0123456789") + 1);
  // A lone letter, as in the lot "3A", is as likely to be part of a name.
  if (!after.empty()) return std::string(after.size() > 1 ? files::Trim(after) : "");
  const std::size_t gap = title.find_last_of(" _/");
  return gap == std::string::npos ? "" : title.substr(gap + 1);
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
  for (std::size_t i = 0; i < kConditionColumns.size(); ++i) {
    if (StressHeadingOf(column, i)) return true;
  }
  return false;
}

std::string StressHint(const Sheet& sheet, int column) {
  const files::Column& heading = sheet.columns()[column];
  if (!files::StartsLikeNumber(sheet.FirstText(column)) || heading.key.starts_with("vf")) return "";
  const std::string unit = UnitShown(sheet, column);
  for (std::size_t i = 0; i < kConditionColumns.size(); ++i) {
    // "F" is for farads too, and "%" for anything.
    const bool by_unit =
        unit != "F" && unit != "%" && unit != "pct" && InOwnUnit(1, unit, kStressDimensions.at(i));
    if (!by_unit && !StressHeadingOf(heading, i)) continue;
    return fmt::format("; if it is a stress, give --stress-column {}={}", kConditionColumns.at(i),
                       files::Quoted(heading.title));
  }
  return "";
}

v1::Condition ConditionOfOption(const std::vector<std::string>& assignments) {
  v1::Condition condition;
  for (const std::string& assignment : assignments) {
    const auto [stress, level] = StressAssigned("--condition", assignment);
    const std::optional<double> bare = files::ParseNumber(level);
    SetLevel(condition, stress,
             bare ? *bare : files::ParseQuantity(level, kStressDimensions.at(stress)));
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

StressColumns::StressColumns(Sheet& sheet, const Style& style) : sheet_(sheet) {
  for (const std::string& assignment : sheet.options().stress_columns) {
    const auto [stress, name] = StressAssigned("--stress-column", assignment);
    const int column = sheet.TakeNamed(name);
    columns_.at(stress) = column;
    const std::string unit = UnitShown(sheet, column);
    if (InOwnUnit(1, unit, kStressDimensions.at(stress))) units_.at(stress) = unit;
  }
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    if (!columns_.at(i)) Recognise(sheet, i, style);
  }
}

void StressColumns::Recognise(Sheet& sheet, std::size_t stress, const Style& style) {
  std::multimap<std::size_t, std::pair<int, std::string>> ranked;  // Columns and their units.
  for (int i = 0; i < sheet.width(); ++i) {
    const std::optional<StressHeading> heading = StressHeadingOf(sheet.columns()[i], stress);
    if (!heading || sheet.taken(i) || sheet.IsIgnored(i)) continue;
    if (style.only_called_stress && !heading->stem.starts_with("stress")) continue;
    if (heading->terse &&
        (LevelIn(style.condition, stress) || !files::StartsLikeNumber(sheet.FirstText(i)))) {
      continue;
    }
    if (!style.accept || style.accept(i)) ranked.insert({heading->rank, {i, heading->unit}});
  }
  if (ranked.empty()) return;
  const auto& [column, unit] = ranked.begin()->second;
  const char* const name = kConditionColumns.at(stress);
  if (ranked.count(ranked.begin()->first) > 1) {
    sheet.RefuseHeader(fmt::format(
        "columns {0} and {1} both give {2}; choose one, as with --stress-column '{2}=#{0}'",
        column + 1, std::next(ranked.begin())->second.first + 1, name));
  }
  sheet.Take(column);
  columns_.at(stress) = column;
  units_.at(stress) = unit;
  const files::Dimension dimension = kStressDimensions.at(stress);
  const bool electric =
      dimension == files::Dimension::kCurrent || dimension == files::Dimension::kVoltage;
  // Unless its cells have the unit.
  if (electric && unit.empty() && sheet.source().numbers().Parse(sheet.FirstText(column))) {
    sheet.Refuse(0, column,
                 fmt::format("it has no unit; add one to its heading, as in \"{} (m{})\"",
                             sheet.columns()[column].title, kConditionUnits.at(stress)));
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
