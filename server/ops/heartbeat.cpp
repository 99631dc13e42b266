#include "server/ops/heartbeat.h"

#include <cstddef>
#include <cstdlib>
#include <string_view>

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

namespace agelab::ops {
namespace {

// Often enough for any WatchdogSec of a second or more.
constexpr std::chrono::milliseconds kBeatPeriod{500};

// The protocol of sd_notify(3). That function itself is not used, because it waits while systemd
// is busy, and this runs between interlocks. Returns whether the message went.
bool TellSystemd(std::string_view state) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment.
  const char* const variable = std::getenv("NOTIFY_SOCKET");
  const std::string_view path = variable == nullptr ? "" : variable;
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.empty() || path.size() > sizeof address.sun_path) return false;
  path.copy(address.sun_path, path.size());
  if (path.starts_with('@')) address.sun_path[0] = '\0';  // In the abstract namespace.
  const int sender = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (sender < 0) return false;
  const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + path.size());
  const bool sent = sendto(sender, state.data(), state.size(), MSG_NOSIGNAL,
                           reinterpret_cast<const sockaddr*>(&address), size) >= 0;
  close(sender);
  return sent;
}

}  // namespace

Heartbeat::Heartbeat(instruments::EventLoop& loop, Metrics& metrics)
    : loop_(loop), timer_(loop.After({}, [this] { Beat(); })) {
  metrics.Add([this](Scrape& scrape) {
    const Clock::time_point last = last_;
    scrape.Gauge("agelab_heartbeat_age_seconds",
                 "Since the loop that runs the interlocks last showed life; normally under 1.",
                 std::chrono::duration<double>(Clock::now() - last).count());
  });
}

void Heartbeat::Beat() {
  last_ = Clock::now();
  if (!told_ready_) told_ready_ = TellSystemd("READY=1");
  TellSystemd("WATCHDOG=1");
  timer_ = loop_.After(kBeatPeriod, [this] { Beat(); });
}

}  // namespace agelab::ops
