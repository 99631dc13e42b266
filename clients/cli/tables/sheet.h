#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "clients/cli/tables/source.h"
#include "proto/files/names.h"
#include "proto/files/quantity.h"
#include "proto/files/table.h"
#include "proto/files/text.h"

namespace agelab::tables {

// A table whose cells are read as numbers, names and flags, and whose columns are each taken by one
// reader.
class Sheet : public files::Table {
 public:
  Sheet(Source& source, std::size_t header, std::size_t end)
      : Table(source.shared_grid(), header, end), source_(source), taken_(width()) {}
  Sheet(Source& source, std::size_t header) : Sheet(source, header, source.grid().rows()) {}

  [[nodiscard]] Source& source() const { return source_; }
  [[nodiscard]] const ReadOptions& options() const { return source_.options(); }

  // Among the columns that are still free.
  std::optional<int> Take(const files::ColumnNames& names);
  int Require(const files::ColumnNames& names);
  void Take(int column) { taken_[column] = true; }
  [[nodiscard]] bool taken(int column) const { return taken_[column]; }
  // Takes the column that the user names, whether it is free or not.
  int TakeNamed(const std::string& name);
  // By its heading, its title, or its place, as in "#3".
  [[nodiscard]] bool IsCalled(int column, const std::string& name) const;
  [[nodiscard]] bool IsIgnored(int column) const;

  [[nodiscard]] std::string_view Text(std::size_t row, int column) const {
    const std::string_view text = Table::Text(row, column);
    return text.empty() && column == merged_column_ && IsContinued(row) ? continued_.at(line(row))
                                                                        : text;
  }
  [[nodiscard]] std::string_view Text(std::size_t row, std::optional<int> column) const {
    return column ? Text(row, *column) : "";
  }
  [[nodiscard]] std::string_view FirstText(int column) const;
  // Whether most of its first cells that are not empty are numbers.
  [[nodiscard]] bool IsNumeric(int column) const;

  // As written: NaN for no value, and infinite for a word such as "OVLD". One such as "<0.01"
  // is as the options say.
  [[nodiscard]] double Value(std::size_t row, int column) const;
  [[nodiscard]] std::vector<double> Values(int column) const;
  // Converted from the unit in the cell, or else from `unit`, or else from the column's. With none
  // of them it is taken to be in the dimension's own.
  [[nodiscard]] std::optional<double> Number(std::size_t row, std::optional<int> column,
                                             files::Dimension dimension,
                                             std::string_view unit = {}) const;
  [[nodiscard]] double Hours(std::size_t row, int column) const;
  [[nodiscard]] std::string Name(std::size_t row, int column) const;
  // The same, or `if_empty`.
  [[nodiscard]] std::string Name(std::size_t row, std::optional<int> column,
                                 const char* if_empty) const {
    return !column || Text(row, column).empty() ? if_empty : Name(row, *column);
  }
  [[nodiscard]] bool Flag(std::size_t row, std::optional<int> column) const;

  template <typename Enum>
  [[nodiscard]] Enum Choice(std::size_t row, std::optional<int> column, Enum if_empty) const {
    const std::string_view word = Text(row, column);
    if (!column || word.empty()) return if_empty;
    const auto* type = google::protobuf::GetEnumDescriptor<Enum>();
    if (const auto number = files::EnumNumber(type, word)) return static_cast<Enum>(*number);
    Refuse(
        row, *column,
        files::Quoted(word) + " is not known; " + files::Suggestion(word, files::EnumWords(type)));
  }

  // When and from whom the daemon got the rows of an export, which no import can set.
  void TakeReceipts() {
    if (Take({"receive_time"})) Take({"station"});
  }

  // Where each device is named once, as merged cells are saved, the rows under it are its own.
  void FillDown(std::optional<int> device);
  // Whether the row has its device from one above.
  [[nodiscard]] bool IsContinued(std::size_t row) const { return continued_.contains(line(row)); }

  // Whether this is "Total" or the like, and the options do not make it a device.
  [[nodiscard]] bool IsTotal(std::string_view name) const;
  // The rows of those among other devices, but for any that has a `stage`, as only readings do.
  void DropTotals(std::optional<int> device, std::optional<int> stage = {});
  void WarnOfTotal(int line, std::string_view name) const;

  // For a program's log, which may be read while a row is being written.
  void DropUnfinishedRow();
  // Those that start with "Mean" or the like, and remarks under the last row.
  void DropSummaryRows(bool expected = false);
  void WarnOfFreeColumns() const;

 private:
  [[nodiscard]] double ValueOf(std::string_view text, std::size_t row, int column) const;
  [[noreturn]] void RefuseNumber(std::size_t row, int column, const char* or_else) const;

  Source& source_;
  std::vector<bool> taken_;
  int merged_column_ = -1;
  std::unordered_map<int, std::string_view> continued_;  // Their devices, by line.
};

}  // namespace agelab::tables
