#include "instruments/transports/resource.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <span>
#include <stdexcept>
#include <vector>

#include <fmt/core.h>

#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

using Parts = std::span<const std::string_view>;

constexpr std::uint16_t kHislipPort = 4880;
constexpr std::size_t kMaxResourceBytes = 512;
constexpr std::size_t kMaxDeviceBytes = 128;
constexpr std::string_view kPrologixForm = "PRLGX-TCPIP::127.0.0.1::1234::5::INSTR";

// At "::", but not within the brackets of an IPv6 address.
std::vector<std::string_view> PartsOf(std::string_view text) {
  std::vector<std::string_view> parts;
  while (true) {
    const std::size_t end = text.find("::", text.starts_with('[') ? text.find(']') : 0);
    parts.push_back(text.substr(0, end));
    if (end == std::string_view::npos) return parts;
    text.remove_prefix(end + 2);
  }
}

int NumberIn(std::string_view text, std::string_view what, int low, int high) {
  int number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || number < low || number > high) {
    throw std::invalid_argument(
        fmt::format("its {} must be a number from {} to {}", what, low, high));
  }
  return number;
}

std::uint16_t PortIn(std::string_view text) {
  return static_cast<std::uint16_t>(NumberIn(text, "port", 1, 65535));
}

bool IsMadeOf(std::string_view text, std::string_view marks) {
  return !text.empty() && std::ranges::all_of(text, [&](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
           marks.find(c) != std::string_view::npos;
  });
}

std::string HostIn(std::string_view text) {
  const bool bracketed = text.starts_with('[') && text.ends_with(']');
  if (bracketed) text = text.substr(1, text.size() - 2);
  if (!IsMadeOf(text, bracketed ? ":." : ".-_") || text.size() > 253) {
    throw std::invalid_argument("its host must be a name or an address");
  }
  return files::Lower(text);
}

// Takes ",port" off the end, if it is there.
std::uint16_t TakePort(std::string_view& text, std::uint16_t otherwise) {
  const std::size_t comma = text.find(',');
  if (comma == std::string_view::npos) return otherwise;
  const std::uint16_t port = PortIn(text.substr(comma + 1));
  text = text.substr(0, comma);
  return port;
}

Resource LanInstrument(Parts parts) {
  std::string_view host = parts[0];
  std::string_view device = parts.size() == 2 ? parts[1] : "inst0";
  if (parts.size() > 2 || !IsMadeOf(device, ",_-.[]") || device.size() > kMaxDeviceBytes ||
      std::isalpha(static_cast<unsigned char>(device.front())) == 0) {
    throw std::invalid_argument(
        "write a raw socket as TCPIP::127.0.0.1::5025::SOCKET, and VXI-11 as "
        "TCPIP::127.0.0.1::inst0::INSTR or TCPIP::127.0.0.1::gpib0,5::INSTR");
  }
  const bool hislip = files::Lower(device).starts_with("hislip");
  const std::uint16_t port = hislip ? TakePort(device, kHislipPort) : TakePort(host, 0);
  return {hislip ? Protocol::kHislip : Protocol::kVxi11, {HostIn(host), port}, std::string(device)};
}

Resource BehindPrologix(Parts parts) {
  if (parts.size() < 3 || parts.size() > 4 || files::Lower(parts.back()) == "intfc") {
    throw std::invalid_argument(
        fmt::format("name the adapter and the GPIB address together, as in {}", kPrologixForm));
  }
  Resource resource{.protocol = Protocol::kPrologix,
                    .endpoint = {HostIn(parts[0]), PortIn(parts[1])},
                    .address = NumberIn(parts[2], "GPIB address", 0, 30)};
  if (parts.size() == 4)
    resource.secondary_address = NumberIn(parts[3], "secondary address", 0, 30);
  return resource;
}

std::string HostPart(const Endpoint& endpoint) {
  return endpoint.host.find(':') == std::string::npos ? endpoint.host : "[" + endpoint.host + "]";
}

}  // namespace

Resource ParseResource(std::string_view text) {
  if (text.size() > kMaxResourceBytes) {
    throw std::invalid_argument(fmt::format("it is longer than {} bytes", kMaxResourceBytes));
  }
  const std::vector<std::string_view> all = PartsOf(text);
  std::string kind = files::Lower(all.front());
  kind.erase(kind.find_last_not_of("0123456789") + 1);
  Parts parts = Parts(all).subspan(1);
  if (parts.size() > 1 && files::Lower(parts.back()) == "instr")
    parts = parts.first(parts.size() - 1);

  if (kind == "tcpip" && parts.size() == 3 && files::Lower(all.back()) == "socket") {
    return {Protocol::kSocket, {HostIn(parts[0]), PortIn(parts[1])}};
  }
  if (kind == "tcpip" && !parts.empty() && files::Lower(parts.back()) != "socket") {
    return LanInstrument(parts);
  }
  if (kind == "prlgx-tcpip") return BehindPrologix(parts);
  if (kind == "modbus-tcpip") {
    if (parts.size() != 3) {
      throw std::invalid_argument("write it as MODBUS-TCPIP::127.0.0.1::502::1::INSTR, for unit 1");
    }
    return {.protocol = Protocol::kModbus,
            .endpoint = {HostIn(parts[0]), PortIn(parts[1])},
            .address = NumberIn(parts[2], "unit", 0, 255)};
  }
  if (kind == "gpib") {
    throw std::invalid_argument(
        fmt::format("GPIB is reached over the network: through a gateway as "
                    "TCPIP::127.0.0.1::gpib0,5::INSTR, or a Prologix adapter as {}",
                    kPrologixForm));
  }
  throw std::invalid_argument(
      kind == "usb" || kind == "asrl"
          ? "USB and serial instruments need a bridge to the network; give the bridge's address"
          : "it must be a VISA resource, such as TCPIP::127.0.0.1::5025::SOCKET or "
            "TCPIP::127.0.0.1::inst0::INSTR");
}

std::string ToString(const Resource& resource) {
  const auto& [protocol, endpoint, device, address, secondary] = resource;
  const std::string host = HostPart(endpoint);
  switch (protocol) {
    case Protocol::kSocket:
      return fmt::format("TCPIP::{}::{}::SOCKET", host, endpoint.port);
    case Protocol::kVxi11:
      return fmt::format("TCPIP::{}{}::{}::INSTR", host,
                         endpoint.port == 0 ? "" : fmt::format(",{}", endpoint.port), device);
    case Protocol::kHislip:
      return fmt::format("TCPIP::{}::{},{}::INSTR", host, device, endpoint.port);
    case Protocol::kPrologix:
      return fmt::format("PRLGX-TCPIP::{}::{}::{}{}::INSTR", host, endpoint.port, address,
                         secondary ? fmt::format("::{}", *secondary) : "");
    case Protocol::kModbus:
      return fmt::format("MODBUS-TCPIP::{}::{}::{}::INSTR", host, endpoint.port, address);
  }
  return {};
}

std::string PlaceOf(const Resource& resource) {
  const auto& [protocol, endpoint, device, address, secondary] = resource;
  std::string place = HostPart(endpoint);
  if (endpoint.port != 0) place += fmt::format(":{}", endpoint.port);
  if (!device.empty()) place += " " + files::Lower(device);
  if (protocol == Protocol::kPrologix) place += fmt::format(" GPIB {}", address);
  if (secondary) place += fmt::format(",{}", *secondary);
  if (protocol == Protocol::kModbus) place += fmt::format(" unit {}", address);
  return place;
}

}  // namespace agelab::instruments
