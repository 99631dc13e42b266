#include "server/ops/log.h"

#include <array>
#include <cerrno>
#include <condition_variable>
#include <cstdlib>
#include <mutex>
#include <thread>
#include <utility>

#include <fmt/chrono.h>
#include <poll.h>
#include <spdlog/sinks/sink.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/files/text.h"

namespace agelab::ops {
namespace {

// Far below the 48 KiB at which journald would begin a new entry in the middle of a line.
constexpr std::size_t kMaxEntryBytes = 8 << 10;
constexpr std::size_t kMaxBacklogBytes = 1 << 20;
constexpr std::chrono::seconds kFlushPatience{2};

// A child of a service inherits the variable, even if its standard error goes elsewhere.
bool WritesToJournal() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment.
  const char* const stream = std::getenv("JOURNAL_STREAM");
  struct stat status{};
  return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
         stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

// How many bytes at the start of `text` make a control character or a line separator.
std::size_t ControlBytes(std::string_view text) {
  if (text.starts_with("\u2028") || text.starts_with("\u2029")) return 3;
  if (text >= "\xc2\x80" && text < "\xc2\xa0") return 2;
  return text < " " || text.starts_with('\x7f') ? 1 : 0;
}

std::string OneLine(std::string_view text) {
  const bool utf8 = files::IsUtf8(text);
  std::string line;
  std::size_t to_escape = 0;
  for (; !text.empty(); text.remove_prefix(1)) {
    const auto byte = static_cast<unsigned char>(text.front());
    const bool within_character = utf8 && (byte & 0xC0U) == 0x80U;
    if (line.size() >= kMaxEntryBytes && !within_character) return line + "…";
    if (to_escape == 0) to_escape = !utf8 && byte > 0x7F ? 1 : ControlBytes(text);
    if (to_escape == 0) {
      line += text.front();
    } else {
      line += byte == '\n' ? "\\n" : fmt::format("\\x{:02x}", byte);
      --to_escape;
    }
  }
  return line;
}

void WriteToStandardError(std::string_view bytes) {
  while (!bytes.empty()) {
    if (const ssize_t written = write(STDERR_FILENO, bytes.data(), bytes.size()); written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd room{.fd = STDERR_FILENO, .events = POLLOUT};
      poll(&room, 1, -1);
    } else if (errno != EINTR) {
      return;
    }
  }
}

// spdlog's own asynchronous logger will not do: it cannot end while its thread is stuck in a write.
class BacklogSink final : public spdlog::sinks::sink {
 public:
  void log(const spdlog::details::log_msg& entry) override {
    const std::string line = Line(entry.level, {entry.payload.data(), entry.payload.size()});
    const std::scoped_lock lock(mutex_);
    if (backlog_.size() < kMaxBacklogBytes) {
      backlog_ += line;
    } else {
      ++dropped_;
    }
    changed_.notify_all();
  }

  void flush() override {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, kFlushPatience, [&] { return backlog_.empty() && !writing_; });
  }

  // The form of a line is fixed.
  void set_pattern(const std::string& /*pattern*/) override {}
  void set_formatter(std::unique_ptr<spdlog::formatter> /*formatter*/) override {}

  [[noreturn]] void WriteForEver() {
    std::unique_lock lock(mutex_);
    while (true) {
      changed_.wait(lock, [&] { return !backlog_.empty(); });
      std::string lines = std::exchange(backlog_, {});
      if (const std::size_t dropped = std::exchange(dropped_, 0); dropped > 0) {
        lines += Line(spdlog::level::warn,
                      fmt::format("{} entries were dropped while nobody read the log", dropped));
      }
      writing_ = true;
      lock.unlock();
      WriteToStandardError(lines);
      lock.lock();
      writing_ = false;
      changed_.notify_all();
    }
  }

 private:
  [[nodiscard]] std::string Line(spdlog::level::level_enum level, std::string_view text) const {
    // Those of syslog, for spdlog's levels from trace to critical.
    constexpr std::array kPriorities = {7, 7, 6, 4, 3, 2};
    if (journal_) return fmt::format("<{}>{}\n", kPriorities.at(level), OneLine(text));
    const auto now = std::chrono::system_clock::now();
    const auto second = std::chrono::floor<std::chrono::seconds>(now);
    return fmt::format("{:%FT%T}.{:03}Z {} {}\n", fmt::gmtime(second.time_since_epoch().count()),
                       (now - second) / std::chrono::milliseconds(1),
                       spdlog::level::to_string_view(level), OneLine(text));
  }

  const bool journal_ = WritesToJournal();

  std::mutex mutex_;  // Guards the next three.
  std::string backlog_;
  std::size_t dropped_ = 0;
  bool writing_ = false;
  std::condition_variable changed_;
};

}  // namespace

Log::Log(const std::string& level) {
  const auto sink = std::make_shared<BacklogSink>();
  std::thread([sink] { sink->WriteForEver(); }).detach();
  spdlog::set_default_logger(std::make_shared<spdlog::logger>("agelabd", sink));
  spdlog::set_level(spdlog::level::from_str(level));
}

void Log::Flush() { spdlog::default_logger()->flush(); }

}  // namespace agelab::ops
