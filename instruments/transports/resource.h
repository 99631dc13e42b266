#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace agelab::instruments {

struct Endpoint {
  std::string host;
  std::uint16_t port = 0;

  bool operator==(const Endpoint&) const = default;
};

// Reads the VISA form TCPIP[board]::host::port::SOCKET. An IPv6 host is in brackets.
std::optional<Endpoint> ParseSocketResource(std::string_view resource);

}  // namespace agelab::instruments
