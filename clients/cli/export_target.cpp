#include "clients/cli/export_target.h"

#include <array>
#include <fstream>
#include <system_error>

#include <unistd.h>

#include "clients/cli/commands.h"

namespace agelab::cli {
namespace {

// A pipe, a device or a link is written through instead.
bool CanBeReplaced(const std::string& path) {
  std::error_code absent;
  const std::filesystem::file_status status = std::filesystem::symlink_status(path, absent);
  return !exists(status) || is_regular_file(status);
}

void RequireWritten(bool done) {
  if (!done) throw std::system_error(errno, std::generic_category(), "cannot write the table");
}

}  // namespace

ExportTarget::Draft::~Draft() {
  std::error_code gone;
  if (!path.empty()) std::filesystem::remove(path, gone);
}

ExportTarget::ExportTarget(const std::string& output, const std::string& format,
                           const std::string& table)
    : stream_(stdout, std::fflush) {
  if (!output.empty() && CanBeReplaced(output)) {
    file_.emplace(output);
  } else if (!output.empty()) {
    stream_ = {std::fopen(output.c_str(), "we"), std::fclose};
    RequireWritten(stream_ != nullptr);
  }
  if (format != "xlsx") {
    rows_ = tables::CsvWriter([this](std::string_view text) { Put(text); });
    return;
  }
  if (output.empty() && isatty(STDOUT_FILENO) != 0) {
    throw UsageError("a workbook is not for a terminal; give --output FILE");
  }
  std::string name = std::filesystem::temp_directory_path() / "agelab-XXXXXX";
  const int descriptor = mkstemp(name.data());
  RequireWritten(descriptor >= 0);
  close(descriptor);
  draft_.path = name;
  rows_ = tables::XlsxWriter(name, table);
}

void ExportTarget::Put(std::string_view bytes) {
  if (file_) {
    file_->Write(bytes);
  } else {
    RequireWritten(std::fwrite(bytes.data(), 1, bytes.size(), stream_.get()) == bytes.size());
  }
}

void ExportTarget::Finish() {
  rows_->Finish();
  if (!draft_.path.empty()) {
    std::ifstream in(draft_.path, std::ios::binary);
    std::array<char, 65536> block{};
    while (in.read(block.data(), block.size()).gcount() > 0)
      Put({block.data(), static_cast<std::size_t>(in.gcount())});
    RequireWritten(in.eof());
  }
  if (file_) file_->Finish();
  RequireWritten(std::fflush(stream_.get()) == 0);
}

}  // namespace agelab::cli
