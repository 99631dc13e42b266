#include "clients/cli/child.h"

#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace agelab::cli {

Child::Child(const std::filesystem::path& program, std::vector<std::string> arguments,
             int more_lines)
    : lines_(1 + more_lines) {
  if (!std::filesystem::exists(program)) throw std::runtime_error(program.string() + " is missing");
  arguments.insert(arguments.begin(), program);
  std::vector<char*> argv(arguments.size() + 1);
  for (std::size_t i = 0; i < arguments.size(); ++i) argv[i] = arguments[i].data();
  std::array<int, 2> pipe{};
  if (pipe2(pipe.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::system_category());
  pid_ = fork();
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);  // NOLINT(cppcoreguidelines-pro-type-vararg)
    setpgid(0, 0);  // Ctrl-C is for us, who then stop our children in the right order.
    dup2(pipe[1], STDOUT_FILENO);
    execv(argv[0], argv.data());
    _exit(1);
  }
  close(pipe[1]);
  for (std::string& line : lines_) {
    for (char c = 0; read(pipe[0], &c, 1) == 1 && c != '\n';) line += c;
  }
  close(pipe[0]);
  if (!lines_.back().empty()) return;
  Stop();
  throw EndedAtOnce(program.filename().string() + " did not start");
}

bool Child::Stop() {
  if (pid_ > 0) kill(pid_, SIGTERM);
  return Wait();
}

bool Child::Wait() {
  const pid_t pid = std::exchange(pid_, 0);
  if (pid <= 0) return false;
  int status = 0;
  while (waitpid(pid, &status, 0) < 0 && errno == EINTR) {
  }
  return status == 0;
}

}  // namespace agelab::cli
