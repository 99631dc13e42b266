#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Tables of text. Whatever refuses throws Refusal, with the file and line.
namespace agelab::files {

inline constexpr std::size_t kMaxTableBytes = std::size_t{256} << 20U;
inline constexpr std::size_t kMaxTableCells = 50'000'000;
inline constexpr int kMaxColumns = 16'384;

// Rows of trimmed cells, from delimited text or from a worksheet. Empty rows are left out.
class Grid {
 public:
  // To be filled by Put and EndRow.
  explicit Grid(std::string file) : file_(std::move(file)) {}
  // Split by RFC 4180, at whichever of commas, semicolons, tabs and bars suits the text best.
  Grid(std::string text, std::string file);

  // From left to right.
  void Put(int column, std::string_view text, bool typed_number = false);
  void EndRow(int line);

  [[nodiscard]] const std::string& file() const { return file_; }
  // Zero for a worksheet.
  [[nodiscard]] char delimiter() const { return delimiter_; }
  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  // How many of the first rows are worth searching for a header.
  [[nodiscard]] std::size_t head_rows() const;
  [[nodiscard]] int line(std::size_t row) const { return rows_[row].line; }
  // With empty cells at the end of the row, and without them.
  [[nodiscard]] int width(std::size_t row) const { return rows_[row].width; }
  [[nodiscard]] int size(std::size_t row) const { return rows_[row].size; }
  // The text seems to stop within its last row, as when its writer is still at work: that has no
  // line end, and fewer cells or decimals than the rows before it.
  [[nodiscard]] bool IsUnfinished() const;

  // Whether what At gave is a number to its worksheet, and so has a decimal point in any country.
  [[nodiscard]] bool IsTypedNumber(std::string_view cell) const {
    const auto start = reinterpret_cast<std::uintptr_t>(cell.data()) -
                       reinterpret_cast<std::uintptr_t>(text_.data());
    return start < typed_.size() && typed_[start];
  }

  // Empty beyond the end of the row.
  [[nodiscard]] std::string_view At(std::size_t row, int column) const {
    if (column >= rows_[row].size) return {};
    const Span cell = cells_[rows_[row].first + column];
    return {text_.data() + cell.start, cell.size};
  }

 private:
  struct Span {
    std::uint32_t start = 0;
    std::uint32_t size = 0;
  };
  struct Row {
    std::uint32_t first = 0;  // Of cells_.
    std::uint16_t size = 0;
    std::uint16_t width = 0;
    int line = 0;
  };

  static char DelimiterOf(std::string_view text);
  void SplitAt(char delimiter);
  std::string_view TakeField(std::size_t& at, int& line);
  [[nodiscard]] std::size_t FieldEnd(std::size_t at) const;

  std::string file_;
  std::string text_;
  std::vector<Span> cells_;
  std::vector<Row> rows_;
  std::vector<bool> typed_;    // By place in text_.
  std::size_t row_start_ = 0;  // Of cells_, for the row that is being filled.
  char delimiter_ = 0;
};

struct Column {
  std::string title;  // As written, without its unit.
  std::string unit;   // From "Current (mA)" or "Current [mA]".
  std::string key;    // Of the title.
};

// The letters, in lower case, and the digits: what is compared of names.
std::string KeyOf(std::string_view title);
Column ColumnOf(std::string_view heading);
bool StartsLikeNumber(std::string_view text);
// "0.01" of "< 0.01".
std::string_view WithoutBound(std::string_view text);

// The names that a column may go by; the first is the one that messages give.
using ColumnNames = std::vector<std::string_view>;

// "Time (h)" matches both "time" and "time_h".
bool Matches(const Column& column, const ColumnNames& names);

// The first row that has every `required` column.
std::optional<std::size_t> FindHeader(const Grid& grid, const std::vector<ColumnNames>& required);
// The same, or a refusal that says what the nearest row lacks.
std::size_t RequireHeader(const Grid& grid, const std::vector<ColumnNames>& required);

// The rows under a header, without comments and repeats of the header. A repeat that differs is
// refused.
class Table {
 public:
  // Up to the row `end` of the grid. A first row with no number in it gives the units.
  Table(std::shared_ptr<const Grid> grid, std::size_t header, std::size_t end);
  // For a table that may be all text, and so has no row of units.
  Table(std::string text, std::string file, const std::vector<ColumnNames>& required);

  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  [[nodiscard]] int width() const { return static_cast<int>(columns_.size()); }
  [[nodiscard]] std::string_view heading(int column) const { return grid_->At(header_, column); }
  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  [[nodiscard]] int line(std::size_t row) const { return grid_->line(rows_[row]); }
  [[nodiscard]] std::string_view Text(std::size_t row, int column) const {
    return grid_->At(rows_[row], column);
  }

  // Refuses when two columns match. `among` may rule some out.
  [[nodiscard]] std::optional<int> Find(const ColumnNames& names,
                                        const std::function<bool(int)>& among = {}) const;

  void RemoveRows(const std::function<bool(std::size_t row)>& unwanted);

  [[noreturn]] void Refuse(std::size_t row, int column, const std::string& message) const;
  [[noreturn]] void RefuseHeader(const std::string& message) const;

 private:
  void Read(std::size_t end, bool may_have_units);
  bool ReadUnits(std::size_t row);
  [[nodiscard]] bool IsData(std::size_t row) const;
  [[nodiscard]] bool StartsLikeHeader(std::size_t row) const;

  std::shared_ptr<const Grid> grid_;
  std::size_t header_;
  std::vector<Column> columns_;
  std::vector<std::uint32_t> rows_;  // Of the grid.
};

// A field of a CSV file that a spreadsheet will show as this text, and never run as a formula.
// Grid reads it back unchanged.
std::string CsvField(std::string_view text);

}  // namespace agelab::files
