#pragma once

#include <optional>
#include <string>

namespace agelab::web {

struct Address {
  std::string host;  // Numeric.
  int port = 0;

  [[nodiscard]] bool IsIpv6() const { return host.find(':') != std::string::npos; }
  [[nodiscard]] std::string ToString() const;
};

// The numeric form of a host as URLs have it. None unless it is on loopback.
std::optional<std::string> LoopbackHost(const std::string& host);

// Reads HOST:PORT. Throws std::invalid_argument, also for a host off loopback unless the daemon is
// `guarded` by TLS and tokens: it switches ovens.
Address ParseAddress(const std::string& text, bool guarded);

}  // namespace agelab::web
