#include "proto/access/directory.h"

#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/files/text.h"

namespace agelab::access {
namespace {

using OpenFile = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

}  // namespace

std::string ReadCredential(const std::filesystem::path& file) {
  constexpr std::size_t kLargest = 4 << 20;
  return files::ReadBytes(file, kLargest);
}

void WriteCredential(const std::filesystem::path& file, std::string_view content, Readers readers) {
  std::string partial = file.string() + ".XXXXXX";
  const int made = mkostemp(partial.data(), O_CLOEXEC);
  const OpenFile out(made < 0 ? nullptr : fdopen(made, "w"), std::fclose);
  const OpenFile directory(std::fopen(absolute(file).parent_path().c_str(), "re"), std::fclose);
  struct stat about{};
  if (out && directory && fstat(fileno(directory.get()), &about) == 0 &&
      (geteuid() != 0 || fchown(made, about.st_uid, about.st_gid) == 0) &&
      fchmod(made, readers == Readers::kOwner ? 0600 : 0644) == 0 &&
      std::fwrite(content.data(), 1, content.size(), out.get()) == content.size() &&
      std::fflush(out.get()) == 0 && fsync(made) == 0 &&
      std::rename(partial.c_str(), file.c_str()) == 0 && fsync(fileno(directory.get())) == 0) {
    return;
  }
  const int cause = errno;
  if (out) unlink(partial.c_str());
  throw std::system_error(cause, std::system_category(), "cannot write " + file.string());
}

DirectoryTurn::DirectoryTurn(const std::filesystem::path& directory)
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-vararg)
    : descriptor_(open(directory.c_str(), O_DIRECTORY | O_CLOEXEC)) {
  if (descriptor_ < 0) {
    throw std::system_error(errno, std::system_category(), "cannot open " + directory.string());
  }
  while (flock(descriptor_, LOCK_EX) != 0 && errno == EINTR) {
  }
}

DirectoryTurn::~DirectoryTurn() { close(descriptor_); }

}  // namespace agelab::access
