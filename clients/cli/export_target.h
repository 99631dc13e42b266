#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "clients/cli/partial_file.h"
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
  // A workbook is put together in a file of its own.
  struct Draft {
    std::filesystem::path path;
    ~Draft();
  };

  void Put(std::string_view bytes);

  std::optional<PartialFile> file_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream_;  // Where there is no file to replace.
  Draft draft_;
  std::unique_ptr<tables::RowWriter> rows_;
};

}  // namespace agelab::cli
