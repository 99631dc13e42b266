#include "clients/cli/export_target.h"

#include <array>
#include <fstream>
#include <system_error>

#include <fmt/core.h>
#include <unistd.h>

#include "clients/cli/commands.h"

namespace agelab::cli {
namespace {

bool CanBeReplaced(const std::string& path) {
  std::error_code absent;
  const std::filesystem::file_status status = std::filesystem::symlink_status(path, absent);
  return !path.empty() && (!exists(status) || is_regular_file(status));
}

}  // namespace

ExportTarget::Draft::~Draft() {
  std::error_code gone;
  if (!path.empty()) std::filesystem::remove(path, gone);
}

ExportTarget::ExportTarget(const std::string& output, const std::string& format,
                           const std::string& table)
    : output_(output),
      workbook_(format == "xlsx"),
      renamed_(CanBeReplaced(output)),
      file_(stdout, std::fflush) {
  if (workbook_ && output.empty() && isatty(STDOUT_FILENO) != 0) {
    throw UsageError("a workbook is not for a terminal; give --output FILE");
  }
  if (renamed_) {
    draft_.path = fmt::format("{}.{}.part", output, getpid());
  } else if (workbook_) {
    std::string name = std::filesystem::temp_directory_path() / "agelab-XXXXXX";
    if (close(mkstemp(name.data())) != 0) Fail();
    draft_.path = name;
  }
  if (!output.empty())
    file_ = {std::fopen(renamed_ ? draft_.path.c_str() : output.c_str(), "wb"), std::fclose};
  if (!file_) Fail();
  rows_ = workbook_ ? tables::XlsxWriter(draft_.path, table)
                    : tables::CsvWriter([this](std::string_view text) { Put(text); });
}

void ExportTarget::Put(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) Fail();
}

void ExportTarget::Finish() {
  rows_->Finish();
  if (workbook_ && !renamed_) {
    std::ifstream in(draft_.path, std::ios::binary);
    std::array<char, 65536> block{};
    while (in.read(block.data(), block.size()).gcount() > 0)
      Put({block.data(), static_cast<std::size_t>(in.gcount())});
  }
  if (std::fflush(file_.get()) != 0) Fail();
  if (renamed_ &&
      (fsync(fileno(file_.get())) != 0 || std::rename(draft_.path.c_str(), output_.c_str()) != 0))
    Fail();
}

void ExportTarget::Fail() const {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          "cannot write " + (output_.empty() ? "the table" : output_));
}

}  // namespace agelab::cli
