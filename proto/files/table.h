#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/files/quantity.h"

namespace agelab::files {

inline constexpr std::size_t kMaxTableBytes = std::size_t{256} << 20U;

enum class DecimalMark : std::uint8_t { kDetect, kPoint, kComma };

struct Column {
  std::string title;  // As written, without its unit.
  std::string unit;   // From "Current (mA)" or "Current [mA]".
  std::string key;    // Lower-case letters and digits of the title, for matching.
};

// The names that a column may go by; the first is the one that messages give.
using ColumnNames = std::vector<std::string_view>;

// Delimited text as people save it: with commas, semicolons, tabs or bars; with title, comment and
// empty rows; in any letter case; with decimal points or commas. Every method that refuses throws
// Refusal, with the file and line.
class Table {
 public:
  // The header is the first row that has every `required` column.
  Table(std::string text, std::string file, const std::vector<ColumnNames>& required,
        DecimalMark decimal_mark = DecimalMark::kDetect);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  [[nodiscard]] std::size_t rows() const { return lines_.size(); }
  [[nodiscard]] int line(std::size_t row) const { return lines_[row]; }

  // Refuses when two columns match.
  [[nodiscard]] std::optional<int> Find(const ColumnNames& names) const;

  [[nodiscard]] std::string_view Text(std::size_t row, int column) const;
  // Nothing for an empty cell, or for one that says NA or the like. With a dimension, the number is
  // converted from the unit in the cell or the header, and is otherwise taken to be in the
  // dimension's own.
  [[nodiscard]] std::optional<double> Number(std::size_t row, int column,
                                             std::optional<Dimension> dimension = {}) const;

  [[noreturn]] void Refuse(std::size_t row, int column, const std::string& message) const;

 private:
  void ReadHeader(const std::vector<std::string_view>& fields, int line);
  bool ReadUnits(const std::vector<std::string_view>& fields);
  void AddRow(std::vector<std::string_view>& fields, int line);
  void DetectDecimalMark();

  std::string text_;
  std::string file_;
  DecimalMark decimal_mark_;
  bool semicolons_ = false;
  int header_line_ = 0;
  std::vector<Column> columns_;
  std::vector<std::string_view> cells_;  // Into text_ or unescaped_, row by row.
  std::deque<std::string> unescaped_;
  std::vector<int> lines_;
};

// A field of a CSV file that a spreadsheet will show as this text, and never run as a formula.
// Table reads it back unchanged.
std::string CsvField(std::string_view text);

}  // namespace agelab::files
