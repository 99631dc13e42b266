#include "server/web/address.h"

#include <charconv>
#include <cstdint>
#include <stdexcept>

#include <arpa/inet.h>
#include <fmt/core.h>

namespace agelab::web {

std::string Address::ToString() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

std::optional<std::string> LoopbackHost(const std::string& host) {
  if (host == "localhost") return "127.0.0.1";
  if (host == "[::1]") return "::1";
  in_addr address{};
  if (inet_pton(AF_INET, host.c_str(), &address) == 1 && host.starts_with("127.")) return host;
  return std::nullopt;
}

Address ParseLoopbackAddress(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  const std::string_view digits = std::string_view(text).substr(colon + 1);
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (colon == std::string::npos || error != std::errc() || end != digits.end()) {
    throw std::invalid_argument(text + " is not HOST:PORT, such as 127.0.0.1:7450");
  }
  if (const auto host = LoopbackHost(text.substr(0, colon))) return {*host, port};
  throw std::invalid_argument(text +
                              " is not on loopback; agelabd has no access control, so reach " +
                              "it from other machines through an SSH tunnel");
}

}  // namespace agelab::web
