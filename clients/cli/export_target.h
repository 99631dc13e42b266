#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>

#include "clients/cli/tables/row_writer.h"

namespace agelab::cli {

// Where an export goes: standard output, or a file that appears only once it is whole.
class ExportTarget {
 public:
  // `format` is "csv" or "xlsx", and `table` names a workbook's sheet.
  ExportTarget(const std::string& output, const std::string& format, const std::string& table);
  ExportTarget(const ExportTarget&) = delete;
  ExportTarget& operator=(const ExportTarget&) = delete;

  tables::RowWriter& rows() { return *rows_; }
  void Finish();

 private:
  // Removed, unless it has been renamed.
  struct Draft {
    std::filesystem::path path;
    ~Draft();
  };

  void Put(std::string_view bytes);
  [[noreturn]] void Fail() const;

  std::string output_;
  bool workbook_;
  bool renamed_;  // A pipe or a device is written to directly.
  Draft draft_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::unique_ptr<tables::RowWriter> rows_;
};

}  // namespace agelab::cli
