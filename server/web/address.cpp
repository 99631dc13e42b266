#include "server/web/address.h"

#include <charconv>
#include <cstdint>
#include <stdexcept>

#include <arpa/inet.h>
#include <fmt/core.h>

namespace agelab::web {

std::string Address::ToString() const {
  return IsIpv6() ? fmt::format("[{}]:{}", host, port) : fmt::format("{}:{}", host, port);
}

std::optional<std::string> LoopbackHost(const std::string& host) {
  if (host == "localhost") return "127.0.0.1";
  if (host == "[::1]") return "::1";
  in_addr address{};
  if (inet_pton(AF_INET, host.c_str(), &address) == 1 && host.starts_with("127.")) return host;
  return std::nullopt;
}

Address ParseAddress(const std::string& text, bool guarded) {
  const std::size_t colon = text.rfind(':');
  const std::string_view digits = std::string_view(text).substr(colon + 1);
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (colon == std::string::npos || error != std::errc() || end != digits.end()) {
    throw std::invalid_argument(text + " is not HOST:PORT, such as 127.0.0.1:7450");
  }
  const std::string host = text.substr(0, colon);
  if (const auto loopback = LoopbackHost(host)) return {*loopback, port};
  if (!guarded) {
    throw std::invalid_argument(text +
                                " is not on loopback, and so needs TLS and tokens: make them with "
                                "`agelab access init DIR --name HOST`, and add --access DIR");
  }
  const bool ipv6 = host.starts_with('[') && host.ends_with(']');
  Address address{ipv6 ? host.substr(1, host.size() - 2) : host, port};
  in6_addr bytes{};
  if (inet_pton(ipv6 ? AF_INET6 : AF_INET, address.host.c_str(), &bytes) == 1) return address;
  throw std::invalid_argument(text + " needs an IP address; 0.0.0.0 or [::] stands for them all");
}

}  // namespace agelab::web
