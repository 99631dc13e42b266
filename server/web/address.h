#pragma once

#include <optional>
#include <string>

namespace agelab::web {

struct Address {
  std::string host;  // Numeric.
  int port = 0;

  [[nodiscard]] std::string ToString() const;
};

// The numeric form of a host as URLs have it. None unless it is on loopback.
std::optional<std::string> LoopbackHost(const std::string& host);

// Reads HOST:PORT. Throws std::invalid_argument unless the host is on loopback: the daemon switches
// ovens, and has no way to tell who is calling.
Address ParseLoopbackAddress(const std::string& text);

}  // namespace agelab::web
