#include "clients/cli/tables/row_writer.h"

#include <array>
#include <cmath>
#include <cstdio>
#include <deque>
#include <filesystem>
#include <iterator>
#include <tuple>
#include <utility>

#include <fmt/compile.h>
#include <xlsxwriter.h>
#include <zip.h>

#include "proto/files/problems.h"
#include "proto/files/quantity.h"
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

// The library writes 16 significant digits, and a double may need 17. Those numbers are noted as
// they go by, and put right in the finished workbook.
class LastDigits {
 public:
  void Note(double number) {
    if (files::ParseNumber(fmt::format("{:.16g}", number)) != number) {
      cut_.emplace_back(noted_, number);
    }
    ++noted_;
  }

  void RestoreIn(const std::string& path) {
    if (cut_.empty()) return;
    std::unique_ptr<zip_t, decltype(&zip_discard)> book(zip_open(path.c_str(), 0, nullptr),
                                                        zip_discard);
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> sheet(std::tmpfile(), std::fclose);
    Require(book && sheet);
    CopySheet(book.get(), sheet.get());
    Require(cut_.empty() && std::fseek(sheet.get(), 0, SEEK_SET) == 0);
    zip_source_t* const source = zip_source_filep(book.get(), sheet.release(), 0, -1);
    Require(source != nullptr);
    const zip_int64_t index = zip_file_add(book.get(), kSheet, source, ZIP_FL_OVERWRITE);
    Require(index >= 0 && zip_set_file_compression(book.get(), index, ZIP_CM_DEFLATE, 6) == 0);
    Require(zip_close(book.get()) == 0);
    std::ignore = book.release();  // Closing has freed it.
  }

 private:
  static constexpr const char* kSheet = "xl/worksheets/sheet1.xml";

  static void Require(bool done) {
    if (!done) throw files::Refusal("cannot write the workbook; is the temporary directory full?");
  }

  void CopySheet(zip_t* book, std::FILE* out) {
    const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> in(zip_fopen(book, kSheet, 0),
                                                                zip_fclose);
    Require(in != nullptr);
    std::string held;
    std::array<char, 65536> block{};
    for (zip_int64_t size = 1; size > 0;) {
      size = zip_fread(in.get(), block.data(), block.size());
      Require(size >= 0);
      held.append(block.data(), size);
      const std::size_t whole = size == 0 ? held.size() : held.rfind("<row ");
      if (whole == std::string::npos) continue;
      const std::string rows = Restored(std::string_view(held).substr(0, whole));
      Require(std::fwrite(rows.data(), 1, rows.size(), out) == rows.size());
      held.erase(0, whole);
    }
  }

  // Text is written inline, so only numbers are in <v>.
  std::string Restored(std::string_view xml) {
    std::string restored;
    for (std::size_t at = 0; (at = xml.find("<v>")) != std::string_view::npos; ++copied_) {
      restored += xml.substr(0, at + 3);
      xml.remove_prefix(at + 3);
      if (cut_.empty() || cut_.front().first != copied_) continue;
      restored += fmt::format("{:.17G}", cut_.front().second);
      xml.remove_prefix(xml.find('<'));
      cut_.pop_front();
    }
    return restored.append(xml);
  }

  std::deque<std::pair<std::size_t, double>> cut_;  // With their places among all numbers.
  std::size_t noted_ = 0;
  std::size_t copied_ = 0;
};

class Xlsx : public RowWriter {
 public:
  Xlsx(const std::string& path, const std::string& sheet) : path_(path) {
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
        last_digits_.Note(*number);
      }
      ++column;
    }
    ++row_;
  }

  void Finish() override {
    Check(workbook_close(book_.release()));
    last_digits_.RestoreIn(path_);
  }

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

  std::string path_;
  LastDigits last_digits_;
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
