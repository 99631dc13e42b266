#pragma once

#include <string>

namespace agelab::web {

struct Address {
  std::string host;  // Numeric.
  int port = 0;

  [[nodiscard]] std::string ToString() const;
};

// Reads HOST:PORT. Throws std::invalid_argument unless the host is on loopback: the daemon switches
// ovens, and has no way to tell who is calling.
Address ParseLoopbackAddress(const std::string& text);

}  // namespace agelab::web
