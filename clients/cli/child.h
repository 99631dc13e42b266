#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <sys/types.h>

namespace agelab::cli {

// It has said why, on standard error.
class EndedAtOnce : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Where ours are.
inline std::filesystem::path ProgramDirectory() {
  return std::filesystem::canonical("/proc/self/exe").parent_path();
}

// A program of ours that prints a line when it is ready, and ends on SIGTERM. It shares our
// standard error, and does not outlive us.
class Child {
 public:
  // Waits for that line, and for so many more. Throws if the program ends instead.
  Child(const std::filesystem::path& program, std::vector<std::string> arguments,
        int more_lines = 0);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() { Stop(); }

  [[nodiscard]] const std::string& ready_line(int index = 0) const { return lines_.at(index); }
  [[nodiscard]] pid_t pid() const { return pid_; }

  // Both wait for its end, and return whether that was a clean one.
  bool Stop();
  bool Wait();

 private:
  pid_t pid_ = 0;
  std::vector<std::string> lines_;
};

}  // namespace agelab::cli
