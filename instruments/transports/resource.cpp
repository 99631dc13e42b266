#include "instruments/transports/resource.h"

#include <algorithm>
#include <cctype>
#include <charconv>

namespace agelab::instruments {

std::optional<Endpoint> ParseSocketResource(std::string_view resource) {
  constexpr std::string_view kPrefix = "tcpip";
  constexpr std::string_view kSuffix = "::socket";
  std::string lower(resource);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  std::string_view rest = lower;
  if (!rest.starts_with(kPrefix) || !rest.ends_with(kSuffix)) return std::nullopt;
  rest.remove_suffix(kSuffix.size());
  rest.remove_prefix(std::min(rest.find_first_not_of("0123456789", kPrefix.size()), rest.size()));

  const std::size_t before_port = rest.rfind("::");
  if (!rest.starts_with("::") || before_port < 3) return std::nullopt;
  std::string_view host = rest.substr(2, before_port - 2);
  const std::string_view port = rest.substr(before_port + 2);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  const auto allowed = [&](unsigned char c) {
    return std::isalnum(c) != 0 || c == '.' || c == '-' || c == '_' || (bracketed && c == ':');
  };
  if (host.empty() || host.size() > 253 || !std::ranges::all_of(host, allowed)) return std::nullopt;

  Endpoint endpoint{std::string(host)};
  const auto [end, error] = std::from_chars(port.begin(), port.end(), endpoint.port);
  if (error != std::errc() || end != port.end() || endpoint.port == 0) return std::nullopt;
  return endpoint;
}

}  // namespace agelab::instruments
