// Preloaded into a program, this makes SQLite's writes or syncs fail for as long as the folder
// $FAILING_DISK has a link "fail-writes" or "fail-syncs". The link's target is the errno.

#include <array>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <string>

#include <dlfcn.h>
#include <unistd.h>

namespace {

bool Fails(const char* link) {
  const char* folder = secure_getenv("FAILING_DISK");
  std::array<char, 16> target{};
  if (folder == nullptr ||
      readlink((folder + std::string(link)).c_str(), target.data(), target.size()) < 0) {
    return false;
  }
  std::from_chars(target.begin(), target.end(), errno);
  return true;
}

template <typename Function>
Function* Real(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

extern "C" ssize_t pwrite64(int file, const void* bytes, size_t count, off64_t offset) {
  return Fails("/fail-writes") ? -1
                               : Real<decltype(pwrite64)>("pwrite64")(file, bytes, count, offset);
}

extern "C" int fdatasync(int file) {
  return Fails("/fail-syncs") ? -1 : Real<decltype(fdatasync)>("fdatasync")(file);
}

extern "C" int fsync(int file) {
  return Fails("/fail-syncs") ? -1 : Real<decltype(fsync)>("fsync")(file);
}
