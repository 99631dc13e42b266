#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <sys/types.h>

namespace agelab::cli {

// Where ours are.
inline std::filesystem::path ProgramDirectory() {
  return std::filesystem::canonical("/proc/self/exe").parent_path();
}

// A program of ours that prints a line when it is ready, and ends on SIGTERM. It shares our
// standard error, and does not outlive us.
class Child {
 public:
  // Waits for that line. Throws if the program ends instead.
  Child(const std::filesystem::path& program, std::vector<std::string> arguments);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() { Stop(); }

  [[nodiscard]] const std::string& ready_line() const { return ready_line_; }
  [[nodiscard]] pid_t pid() const { return pid_; }

  // Waits for its end. Returns whether that was a clean one.
  bool Stop();

 private:
  pid_t pid_ = 0;
  std::string ready_line_;
};

}  // namespace agelab::cli
