#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "analysis/no_estimate.h"
#include "clients/cli/format.h"
#include "clients/cli/tables.h"
#include "clients/cli/tables/stress_columns.h"
#include "clients/cli/tables/words.h"
#include "proto/files/problems.h"
#include "proto/fits/convert.h"
#include "proto/fits/dataset.h"

namespace agelab::cli {
namespace {

using tables::Sheet;

struct LifeColumns {
  int hours;
  int status;
  std::optional<int> upper;
  std::optional<int> count;
};

analysis::LifeRecord LifeRecordAt(const Sheet& sheet, const LifeColumns& at, std::size_t row) {
  const double hours = sheet.Hours(row, at.hours);
  const double count =
      at.count && !sheet.Text(row, *at.count).empty() ? sheet.Value(row, *at.count) : 1;
  if (at.count && (count < 0 || count > 1e12 || count != std::floor(count))) {
    sheet.Refuse(row, *at.count, "a count is a whole number from 0 to 1e12");
  }
  analysis::LifeRecord record{hours, hours, static_cast<std::int64_t>(count)};
  const std::string status = files::Lower(sheet.Text(row, at.status));
  const auto upper = sheet.Number(row, at.upper, files::Dimension::kTime);
  if (status == "interval") {
    if (upper.value_or(0) <= 0 || upper < hours) {
      sheet.Refuse(row, at.upper.value_or(at.status),
                   "an interval needs hours_upper above its hours");
    }
    record.upper_hours = upper.value_or(hours);
  } else if (upper.value_or(hours) != hours) {
    sheet.Refuse(row, at.status, "a row with hours_upper has the status interval");
  } else if (status == "running" || status == "censored" || status == "suspended" ||
             status == "s") {
    record.upper_hours = HUGE_VAL;
  } else if (status != "failed" && status != "f") {
    sheet.Refuse(row, at.status, files::Quoted(status) + " is not failed, running or interval");
  } else if (hours == 0) {
    sheet.Refuse(row, at.hours,
                 "a life cannot be 0 h; give the interval up to the first inspection");
  }
  return record;
}

// A pulsed current becomes its mean.
analysis::Condition ConditionAt(const tables::StressColumns& stresses, std::size_t row) {
  const auto level = [&](std::size_t stress) { return stresses.Level(row, stress); };
  analysis::Condition condition{level(0), level(1), level(2), level(3)};
  if (condition.current_a) *condition.current_a *= level(4).value_or(100) / 100;
  return condition;
}

// Numbers the failure modes, and censors those that are not to count.
class ModeColumn {
 public:
  ModeColumn(Sheet& sheet, const Arguments& arguments)
      : column_(sheet.Take({"mode", "failure_mode"})),
        censored_(arguments.analysis.censored_modes) {
    if (!column_ && (arguments.questions.by_mode || !censored_.empty())) {
      throw files::Refusal(arguments.file, 0, "the table has no column mode");
    }
  }

  void Apply(analysis::LifeRecord& record, const Sheet& sheet, std::size_t row) {
    if (!column_ || !record.failed()) return;
    const std::string mode = sheet.Name(row, column_, fits::kNoValue);
    record.mode = numbers_.try_emplace(mode, numbers_.size()).first->second;
    if (std::ranges::count(censored_, mode) > 0) record.upper_hours = HUGE_VAL;
  }

  [[nodiscard]] std::vector<std::string> Names() const {
    for (const std::string& mode : censored_) {
      if (!numbers_.contains(mode)) Warn("no row has the censored mode " + mode);
    }
    std::vector<std::string> names(numbers_.size());
    for (const auto& [mode, number] : numbers_) names[number] = mode;
    return names;
  }

 private:
  std::optional<int> column_;
  std::vector<std::string> censored_;
  std::map<std::string, int> numbers_;
};

}  // namespace

LifeTable ReadLifeTable(const Arguments& arguments, const analysis::LifeModel& model,
                        const v1::Selection& selection) {
  const tables::Input input = InputOf(arguments.file, arguments, tables::Purpose::kFit);
  const std::vector<files::ColumnNames> required = {tables::HoursNames(), {"status"}};
  tables::Source source =
      Open(files::ReadBytes(input.name, files::kMaxTableBytes), input,
           [&](const files::Grid& grid) { return FindHeader(grid, required) ? 1 : 0; });
  Sheet sheet(source, RequireHeader(source.grid(), required));
  const LifeColumns columns{sheet.Require(tables::HoursNames()), sheet.Require({"status"}),
                            sheet.Take({"hours_upper"}), sheet.Take({"count"})};
  const tables::StressColumns stresses(sheet);
  ModeColumn modes(sheet, arguments);
  const auto value_of = [&](const std::string& name) {
    return [&sheet, column = sheet.TakeNamed(name)](std::size_t row) {
      return sheet.Name(row, column, fits::kNoValue);
    };
  };
  std::vector<bool> wanted(sheet.rows(), true);
  for (const auto& [name, value] : selection.where()) {
    const auto at = value_of(name);
    for (std::size_t row = 0; row < wanted.size(); ++row)
      wanted[row] = wanted[row] && at(row) == value;
  }
  const auto group =
      selection.split_by().empty() ? std::nullopt : std::optional(value_of(selection.split_by()));
  LifeTable table;
  table.records.reserve(sheet.rows());
  for (std::size_t row = 0; row < wanted.size(); ++row) {
    if (!wanted[row]) continue;
    analysis::LifeRecord& record = table.records.emplace_back(LifeRecordAt(sheet, columns, row));
    record.condition = ConditionAt(stresses, row);
    modes.Apply(record, sheet, row);
    if (group) table.groups.push_back((*group)(row));
    try {
      for (const analysis::Term& term : model.terms)
        static_cast<void>(term.Covariate(record.condition));
    } catch (const analysis::NoEstimate& reason) {
      throw files::Refusal(arguments.file, sheet.line(row), reason.what());
    }
  }
  if (table.records.empty()) throw files::Refusal(arguments.file, 0, "no row is as --where asks");
  table.modes = modes.Names();
  sheet.WarnOfFreeColumns();
  return table;
}

}  // namespace agelab::cli
