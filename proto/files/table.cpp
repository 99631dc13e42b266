#include "proto/files/table.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "proto/files/problems.h"
#include "proto/files/text.h"

namespace agelab::files {
namespace {

constexpr auto kNpos = std::string_view::npos;
constexpr std::string_view kDelimiters = ",;\t|";

// Whether a spreadsheet would take the text, after any quotes that already guard it, for a formula.
bool LooksLikeFormula(std::string_view text) {
  const std::size_t first = text.find_first_not_of("' \t\r\n");
  return first != kNpos && std::string_view("=+-@").find(text[first]) != kNpos;
}

// Whether a field shows no sign of having been split at the wrong character.
bool IsWholeField(std::string_view field) {
  if (field.find_first_of(";\t|\"") != kNpos) return false;
  return field.find(',') == kNpos || field.find_first_not_of("0123456789+-.,eE% ") == kNpos;
}

std::vector<std::string_view> Lacking(const Grid& grid, std::size_t row,
                                      const std::vector<ColumnNames>& required) {
  std::vector<Column> columns;
  for (int i = 0; i < grid.size(row); ++i) {
    if (!StartsLikeNumber(grid.At(row, i))) columns.push_back(ColumnOf(grid.At(row, i)));
  }
  std::vector<std::string_view> lacking;
  for (const ColumnNames& names : required) {
    const auto matches = [&](const Column& column) { return Matches(column, names); };
    if (std::ranges::none_of(columns, matches)) lacking.push_back(names.front());
  }
  return lacking;
}

}  // namespace

Grid::Grid(std::string text, std::string file) : file_(std::move(file)), text_(std::move(text)) {
  if (text_.size() > 4 * kMaxTableBytes) throw Refusal(file_, 0, "the file is too large");
  SplitAt(DelimiterOf(text_));
}

char Grid::DelimiterOf(std::string_view text) {
  if (text.starts_with("sep=") && text.size() > 4 && kDelimiters.find(text[4]) != kNpos) {
    return text[4];
  }
  const auto merit = [&](char delimiter) {
    Grid sample("");
    sample.text_ = text.substr(0, std::min<std::size_t>(text.find('\n', 1U << 16U), 1U << 18U));
    try {
      sample.SplitAt(delimiter);
    } catch (const Refusal&) {
      return std::pair(false, 1 << 30);  // Too many columns, which the whole text will show again.
    }
    std::vector<int> widths;
    int whole_fields = 0;
    for (std::size_t row = 0; row < sample.rows(); ++row) {
      if (sample.At(row, 0).starts_with('#')) continue;
      widths.push_back(sample.width(row));
      for (int i = 0; widths.back() > 1 && i < sample.size(row); ++i) {
        if (!sample.At(row, i).empty()) whole_fields += IsWholeField(sample.At(row, i)) ? 1 : -1;
      }
    }
    const bool rectangular = widths.size() > 1 && widths[0] > 1 &&
                             std::ranges::count(widths, widths[0]) == std::ssize(widths);
    return std::pair(rectangular, whole_fields);
  };
  std::array<std::pair<bool, int>, kDelimiters.size()> merits;
  std::ranges::transform(kDelimiters, merits.begin(), merit);
  return kDelimiters[std::ranges::max_element(merits) - merits.begin()];
}

void Grid::SplitAt(char delimiter) {
  delimiter_ = delimiter;
  const std::size_t lines = std::ranges::count(text_, '\n') + 1;
  cells_.reserve(std::min(kMaxTableCells, lines + std::ranges::count(text_, delimiter)));
  rows_.reserve(std::min<std::size_t>(lines, 1U << 22U));
  int line = 1;
  for (std::size_t at = 0; at < text_.size(); ++line) {
    const int first_line = line;
    do {
      std::string_view field = TakeField(at, line);
      if (field.starts_with('\'') && LooksLikeFormula(field)) field.remove_prefix(1);
      cells_.push_back({static_cast<std::uint32_t>(field.data() - text_.data()),
                        static_cast<std::uint32_t>(field.size())});
    } while (text_[at++] == delimiter && cells_.size() - row_start_ <= kMaxColumns);
    EndRow(first_line);
  }
}

bool Grid::IsUnfinished() const {
  constexpr std::size_t kWitnesses = 5;
  if (delimiter_ == 0 || text_.ends_with('\n') || rows() < 2) return false;
  const std::size_t last = rows() - 1;
  if (width(last) < width(last - 1)) return true;
  const auto decimals = [&](std::size_t row) -> std::size_t {
    const std::string_view text = At(row, width(last) - 1);
    const std::size_t mark = text.find_last_of(".,");
    return mark == kNpos || !StartsLikeNumber(text) ? 0 : text.size() - mark;
  };
  for (std::size_t back = 1; back <= kWitnesses; ++back) {
    if (back > last || decimals(last - back) != decimals(last - 1)) return false;
  }
  return decimals(last) < decimals(last - 1);
}

std::size_t Grid::FieldEnd(std::size_t at) const {
  while (at < text_.size() && text_[at] != delimiter_ && text_[at] != '\n') ++at;
  return at;
}

// Leaves `at` on what ends the field. Doubled quotes are made single in place.
std::string_view Grid::TakeField(std::size_t& at, int& line) {
  const std::string_view text = text_;
  const std::size_t start = at;
  std::size_t open = start;
  while (text_[open] == ' ') ++open;
  std::size_t close = text_[open] == '"' ? text.find('"', open + 1) : kNpos;
  while (close != kNpos && text_[close + 1] == '"') close = text.find('"', close + 2);
  if (close != kNpos) at = FieldEnd(close);
  // A quote that does not close just before a delimiter is ordinary text.
  if (close == kNpos || !Trim(text.substr(close + 1, at - close - 1)).empty()) {
    at = FieldEnd(start);
    return Trim(text.substr(start, at - start));
  }
  std::size_t end = open + 1;
  for (std::size_t from = end; from < close; from += text_[from] == '"' ? 2 : 1) {
    line += text_[from] == '\n' ? 1 : 0;
    text_[end++] = text_[from];
  }
  return Trim(text.substr(open + 1, end - open - 1));
}

void Grid::Put(int column, std::string_view text, bool typed_number) {
  text = Trim(text);
  if (text.empty()) return;
  if (column >= kMaxColumns || row_start_ + column < cells_.size()) {
    throw Refusal(file_, 0, "its cells are out of order");
  }
  if (text_.size() + text.size() > kMaxTableBytes) {
    throw Refusal(file_, 0, fmt::format("it has over {} MiB of text", kMaxTableBytes >> 20U));
  }
  cells_.resize(row_start_ + column);
  cells_.push_back(
      {static_cast<std::uint32_t>(text_.size()), static_cast<std::uint32_t>(text.size())});
  typed_.resize(text_.size());
  typed_.push_back(typed_number);
  text_ += text;
}

void Grid::EndRow(int line) {
  const std::size_t given = cells_.size() - row_start_;
  if (given > kMaxColumns || cells_.size() > kMaxTableCells) {
    throw Refusal(file_, line,
                  fmt::format("the limit is {} columns and {} cells", kMaxColumns, kMaxTableCells));
  }
  while (cells_.size() > row_start_ && cells_.back().size == 0) cells_.pop_back();
  if (cells_.size() == row_start_) return;
  rows_.push_back({static_cast<std::uint32_t>(row_start_),
                   static_cast<std::uint16_t>(cells_.size() - row_start_),
                   static_cast<std::uint16_t>(given), line});
  row_start_ = cells_.size();
}

std::size_t Grid::head_rows() const {
  std::size_t head = std::min<std::size_t>(rows(), 1000);
  while (head > 10 && rows_[head - 1].first > 20'000) --head;
  return head;
}

std::string KeyOf(std::string_view title) {
  std::string key = Lower(title);
  std::erase_if(key, [](unsigned char c) {
    return c < 0x80 && (c < 'a' || c > 'z') && (c < '0' || c > '9');
  });
  return key;
}

Column ColumnOf(std::string_view heading) {
  using Pair = std::pair<std::string_view, std::string_view>;
  for (const auto& [open, close] : {Pair("(", ")"), Pair("[", "]"), Pair("\uFF08", "\uFF09")}) {
    if (!heading.ends_with(close)) continue;
    const std::size_t end = heading.size() - close.size();
    for (std::size_t at = end, depth = 1; at-- > 1;) {
      if (heading.substr(at).starts_with(close)) ++depth;
      if (!heading.substr(at).starts_with(open) || --depth > 0) continue;
      const std::string_view title = Trim(heading.substr(0, at));
      const std::string_view unit = Trim(heading.substr(at + open.size(), end - at - open.size()));
      return {std::string(title), std::string(unit), KeyOf(title)};
    }
  }
  return {std::string(heading), "", KeyOf(heading)};
}

bool StartsLikeNumber(std::string_view text) {
  if (text.starts_with("\u2212")) return true;
  const std::size_t first = text.find_first_not_of("+-.,");
  return first != kNpos && text[first] >= '0' && text[first] <= '9';
}

std::string_view WithoutBound(std::string_view text) {
  for (const std::string_view sign : {"<=", ">=", "<", ">", "\u2264", "\u2265"}) {
    if (text.starts_with(sign)) return Trim(text.substr(sign.size()));
  }
  return text;
}

bool Matches(const Column& column, const ColumnNames& names) {
  if (column.key.empty()) return false;
  const std::string with_unit = column.key + KeyOf(column.unit);
  return std::ranges::any_of(names, [&](std::string_view name) {
    const std::string key = KeyOf(name);
    return key == column.key || key == with_unit;
  });
}

std::optional<std::size_t> FindHeader(const Grid& grid, const std::vector<ColumnNames>& required) {
  for (std::size_t row = 0, head = grid.head_rows(); row < head; ++row) {
    if (Lacking(grid, row, required).empty()) return row;
  }
  return std::nullopt;
}

std::size_t RequireHeader(const Grid& grid, const std::vector<ColumnNames>& required) {
  if (grid.rows() == 0) throw Refusal(grid.file(), 1, "the file is empty");
  std::size_t nearest = 0;
  std::vector<std::string_view> lacking = Lacking(grid, 0, required);
  for (std::size_t row = 1, head = grid.head_rows(); row < head && !lacking.empty(); ++row) {
    std::vector<std::string_view> not_here = Lacking(grid, row, required);
    if (not_here.size() >= lacking.size()) continue;
    lacking = std::move(not_here);
    nearest = row;
  }
  if (lacking.empty()) return nearest;
  throw Refusal(grid.file(), grid.line(nearest),
                fmt::format("the header has no column {}", fmt::join(lacking, " and no column ")));
}

Table::Table(std::shared_ptr<const Grid> grid, std::size_t header, std::size_t end)
    : grid_(std::move(grid)), header_(header) {
  Read(end, true);
}

Table::Table(std::string text, std::string file, const std::vector<ColumnNames>& required)
    : grid_(std::make_shared<Grid>(std::move(text), std::move(file))),
      header_(RequireHeader(*grid_, required)) {
  Read(grid_->rows(), false);
}

void Table::Read(std::size_t end, bool may_have_units) {
  for (int i = 0; i < grid_->width(header_); ++i) columns_.push_back(ColumnOf(heading(i)));
  rows_.reserve(end - header_);
  for (std::size_t row = header_ + 1; row < end; ++row) {
    if (!IsData(row) || (std::exchange(may_have_units, false) && ReadUnits(row))) continue;
    if (StartsLikeHeader(row)) {
      throw Refusal(grid_->file(), grid_->line(row),
                    fmt::format("this header has other columns or units than that on line {}; "
                                "save each table as a file of its own",
                                grid_->line(header_)));
    }
    if (grid_->size(row) > width() && grid_->delimiter() != 0) {
      throw Refusal(grid_->file(), grid_->line(row),
                    fmt::format("this row has {} fields, but the header has {}; quote any field "
                                "that holds the delimiter",
                                grid_->size(row), width()));
    }
    rows_.push_back(static_cast<std::uint32_t>(row));
  }
  if (rows_.empty()) RefuseHeader("there are no rows under the header");
  if (rows() * columns_.size() > kMaxTableCells) {
    RefuseHeader(fmt::format("the table has over {} cells", kMaxTableCells));
  }
}

bool Table::IsData(std::size_t row) const {
  const int size = grid_->size(row);
  const bool comment = grid_->At(row, 0).starts_with('#') && size < width() &&
                       (size == 1 || (grid_->delimiter() != 0 && grid_->width(row) == size));
  if (comment) return false;
  if (size != grid_->size(header_)) return true;
  for (int i = 0; i < size; ++i) {
    if (grid_->At(row, i) != heading(i)) return true;
  }
  return false;
}

bool Table::StartsLikeHeader(std::size_t row) const {
  const std::string_view second = grid_->At(row, 1);
  if (second.empty() || StartsLikeNumber(second) || width() < 2) return false;
  return grid_->At(row, 0) == heading(0) && ColumnOf(second).title == columns_[1].title;
}

bool Table::ReadUnits(std::size_t row) {
  for (int i = 0; i < grid_->size(row); ++i) {
    const std::string_view text = grid_->At(row, i);
    if (StartsLikeNumber(WithoutBound(text)) || KeyOf(text) == "nan" || KeyOf(text) == "inf")
      return false;
  }
  for (int i = 0; Column & column : columns_) {
    std::string_view unit = grid_->At(row, i++);
    if (unit.starts_with('(') || unit.starts_with('[')) unit = unit.substr(1, unit.size() - 2);
    if (column.unit.empty() && unit != "-") column.unit = unit;
  }
  return true;
}

std::optional<int> Table::Find(const ColumnNames& names,
                               const std::function<bool(int)>& among) const {
  std::optional<int> found;
  for (int i = 0; i < width(); ++i) {
    if (!Matches(columns_[i], names) || (among && !among(i))) continue;
    if (found) {
      RefuseHeader(fmt::format("columns {} and {} both give {}", *found + 1, i + 1, names.front()));
    }
    found = i;
  }
  return found;
}

void Table::RemoveRows(const std::function<bool(std::size_t)>& unwanted) {
  std::vector<std::uint32_t> kept;
  for (std::size_t row = 0; row < rows(); ++row) {
    if (!unwanted(row)) kept.push_back(rows_[row]);
  }
  if (kept.empty()) RefuseHeader("there are no rows of data under the header");
  rows_ = std::move(kept);
}

void Table::Refuse(std::size_t row, int column, const std::string& message) const {
  throw Refusal({{grid_->file(), line(row), "column " + Quoted(columns_[column].title), message}});
}

void Table::RefuseHeader(const std::string& message) const {
  throw Refusal(grid_->file(), grid_->line(header_), message);
}

std::string CsvField(std::string_view text) {
  std::string field = LooksLikeFormula(text) ? "'" : "";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  const bool needs_quotes = field.find_first_of(",;\t|\"\r\n") != kNpos;
  return needs_quotes ? '"' + field + '"' : field;
}

}  // namespace agelab::files
