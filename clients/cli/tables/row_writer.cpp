#include "clients/cli/tables/row_writer.h"

#include <cmath>
#include <filesystem>
#include <iterator>
#include <utility>

#include <fmt/compile.h>
#include <xlsxwriter.h>

#include "proto/files/problems.h"
#include "proto/files/table.h"

namespace agelab::tables {
namespace {

class Csv : public RowWriter {
 public:
  explicit Csv(std::function<void(std::string_view)> put) : put_(std::move(put)) {}

  void Write(const Row& row) override {
    for (const Field& field : row) {
      if (const auto* text = std::get_if<std::string>(&field)) {
        text_ += files::CsvField(*text);
      } else if (!std::isnan(std::get<double>(field))) {
        fmt::format_to(std::back_inserter(text_), FMT_COMPILE("{}"), std::get<double>(field));
      }
      text_ += &field == &row.back() ? '\n' : ',';
    }
    if (text_.size() > 1U << 16U) Finish();
  }

  void Finish() override {
    put_(text_);
    text_.clear();
  }

 private:
  std::function<void(std::string_view)> put_;
  std::string text_;
};

// In a workbook, "_x0041_" would be read as "A".
std::string WithEscapesEscaped(std::string text) {
  for (std::size_t at = 0; (at = text.find("_x", at)) != std::string::npos; at += 2) {
    if (at + 6 >= text.size() || text[at + 6] != '_') continue;
    text.insert(at + 1, "x005F_");
    at += 6;
  }
  return text;
}

class Xlsx : public RowWriter {
 public:
  Xlsx(const std::string& path, const std::string& sheet) {
    std::string scratch = std::filesystem::temp_directory_path();
    lxw_workbook_options options{.constant_memory = LXW_TRUE, .tmpdir = scratch.data()};
    book_.reset(workbook_new_opt(path.c_str(), &options));
    if (book_) sheet_ = workbook_add_worksheet(book_.get(), sheet.c_str());
    if (sheet_ == nullptr) throw files::Refusal("cannot start a workbook in " + scratch);
    bold_ = workbook_add_format(book_.get());
    format_set_bold(bold_);
    worksheet_freeze_panes(sheet_, 1, 0);
  }

  void Write(const Row& row) override {
    if (row_ == LXW_ROW_MAX) {
      throw files::Refusal(
          "a worksheet holds 1,048,576 rows, and this table has more; export it as "
          "CSV, or a part of it, as with --device or --from");
    }
    for (lxw_col_t column = 0; const Field& field : row) {
      const double* number = std::get_if<double>(&field);
      if (number == nullptr) {
        WriteText(column, std::get<std::string>(field));
      } else if (std::isinf(*number)) {
        WriteText(column, *number > 0 ? "inf" : "-inf");
      } else if (!std::isnan(*number)) {
        Check(worksheet_write_number(sheet_, row_, column, *number, nullptr));
      }
      ++column;
    }
    ++row_;
  }

  void Finish() override { Check(workbook_close(book_.release())); }

 private:
  static void Check(lxw_error error) {
    if (error == LXW_NO_ERROR) return;
    throw files::Refusal(std::string("cannot write the workbook: ") + lxw_strerror(error));
  }

  void WriteText(lxw_col_t column, const std::string& text) {
    if (text.empty()) return;
    if (row_ == 0)
      Check(
          worksheet_set_column(sheet_, column, column, text.ends_with("_time") ? 28 : 14, nullptr));
    // The library would take such text for markup of its own, and write it unescaped.
    const std::string escaped = WithEscapesEscaped(text);
    const std::string safe = text.starts_with("<r>") ? "_x003C_" + escaped.substr(1) : escaped;
    Check(worksheet_write_string(sheet_, row_, column, safe.c_str(), row_ == 0 ? bold_ : nullptr));
  }

  std::unique_ptr<lxw_workbook, decltype(&lxw_workbook_free)> book_{nullptr, lxw_workbook_free};
  lxw_worksheet* sheet_ = nullptr;
  lxw_format* bold_ = nullptr;
  lxw_row_t row_ = 0;
};

}  // namespace

std::unique_ptr<RowWriter> CsvWriter(std::function<void(std::string_view)> put) {
  return std::make_unique<Csv>(std::move(put));
}

std::unique_ptr<RowWriter> XlsxWriter(const std::string& path, const std::string& sheet) {
  return std::make_unique<Xlsx>(path, sheet);
}

}  // namespace agelab::tables
