#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>
#include <system_error>

#include <fmt/core.h>
#include <unistd.h>

namespace agelab::cli {

// Takes the place of its target only when it is whole and on the disk.
class PartialFile {
 public:
  explicit PartialFile(std::filesystem::path target)
      : target_(std::move(target)),
        path_(fmt::format("{}.{}.partial", target_.string(), getpid())),
        file_(std::fopen(path_.c_str(), "wxe"), std::fclose) {
    Require(file_ != nullptr);
  }
  PartialFile(const PartialFile&) = delete;
  PartialFile& operator=(const PartialFile&) = delete;
  ~PartialFile() { static_cast<void>(std::remove(path_.c_str())); }

  void Write(std::string_view bytes) {
    Require(std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) == bytes.size());
  }

  void Finish() {
    Require(std::fflush(file_.get()) == 0 && fsync(fileno(file_.get())) == 0);
    Require(std::rename(path_.c_str(), target_.c_str()) == 0);
    file_.reset(std::fopen(std::filesystem::absolute(target_).parent_path().c_str(), "re"));
    if (file_) fsync(fileno(file_.get()));
  }

 private:
  void Require(bool done) const {
    if (!done)
      throw std::system_error(errno, std::system_category(), "cannot write " + target_.string());
  }

  std::filesystem::path target_;
  std::filesystem::path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

}  // namespace agelab::cli
