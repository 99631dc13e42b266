#include "server/web/protocols.h"

#include <algorithm>
#include <array>
#include <charconv>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>
#include <grpc/status.h>
#include <nlohmann/json.hpp>

namespace agelab::web {
namespace {

constexpr std::array<Dialect, 9> kDialects = {
    {{"application/json", Framing::kConnectUnary, true},
     {"application/proto", Framing::kConnectUnary},
     {"application/connect+json", Framing::kConnectStream, true},
     {"application/connect+proto", Framing::kConnectStream},
     {"application/grpc-web", Framing::kGrpcWeb},
     {"application/grpc-web+proto", Framing::kGrpcWeb},
     {"application/grpc-web+json", Framing::kGrpcWeb, true},
     {"application/grpc-web-text", Framing::kGrpcWebText},
     {"application/grpc-web-text+proto", Framing::kGrpcWebText}}};

// Connect's name and HTTP status for each of gRPC's codes.
constexpr std::array<std::pair<const char*, int>, 17> kCodes = {{{"ok", 200},
                                                                 {"canceled", 499},
                                                                 {"unknown", 500},
                                                                 {"invalid_argument", 400},
                                                                 {"deadline_exceeded", 504},
                                                                 {"not_found", 404},
                                                                 {"already_exists", 409},
                                                                 {"permission_denied", 403},
                                                                 {"resource_exhausted", 429},
                                                                 {"failed_precondition", 400},
                                                                 {"aborted", 409},
                                                                 {"out_of_range", 400},
                                                                 {"unimplemented", 501},
                                                                 {"internal", 500},
                                                                 {"unavailable", 503},
                                                                 {"data_loss", 500},
                                                                 {"unauthenticated", 401}}};

// An envelope is one byte of flags, four of length, and the message.
constexpr std::size_t kPrefixBytes = 5;
constexpr char kConnectEndFlag = 0x02;
constexpr char kGrpcWebTrailersFlag = '\x80';
constexpr std::size_t kMaxMessages = 100'000;

[[noreturn]] void Invalid(const std::string& why) {
  throw BadCall(GRPC_STATUS_INVALID_ARGUMENT, why);
}

bool IsConnect(const Dialect& dialect) {
  return dialect.framing == Framing::kConnectUnary || dialect.framing == Framing::kConnectStream;
}

bool IsPrintable(char c) { return c >= ' ' && c <= '~'; }

std::string PercentDecoded(std::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view digits = text.substr(i + 1, 2);
    unsigned char byte = 0;
    if (text[i] == '%' && digits.size() == 2 &&
        std::from_chars(digits.begin(), digits.end(), byte, 16).ptr == digits.end()) {
      decoded += static_cast<char>(byte);
      i += 2;
    } else {
      decoded += text[i] == '+' ? ' ' : text[i];
    }
  }
  return decoded;
}

std::string PercentEncoded(std::string_view text) {
  std::string encoded;
  for (const char c : text) {
    encoded += IsPrintable(c) && c != '%' ? std::string(1, c)
                                          : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return encoded;
}

std::string Parameter(const Request& request, const std::string& name) {
  const std::vector<std::string> pairs = absl::StrSplit(request.query, '&');
  for (const std::string& pair : pairs) {
    if (pair.starts_with(name + "=")) return PercentDecoded(pair.substr(name.size() + 1));
  }
  return "";
}

void RequireUncompressed(std::string_view encoding) {
  if (encoding.empty() || encoding == "identity") return;
  throw BadCall(GRPC_STATUS_UNIMPLEMENTED, "the only compression supported is identity");
}

std::string MessageInQuery(const Request& request) {
  RequireUncompressed(Parameter(request, "compression"));
  std::string message = Parameter(request, "message");
  if (Parameter(request, "base64") != "1") return message;
  std::string decoded;
  if (!absl::WebSafeBase64Unescape(message, &decoded)) Invalid("the message is not in base64url");
  return decoded;
}

std::vector<std::string> Unwrapped(std::string_view body) {
  std::vector<std::string> messages;
  while (!body.empty()) {
    std::size_t length = 0;
    for (const char byte : body.substr(1, kPrefixBytes - 1)) {
      length = (length << 8U) | static_cast<unsigned char>(byte);
    }
    if (body.front() != 0 || body.size() < kPrefixBytes + length) {
      Invalid("each message needs a zero byte and its length in four bytes before it");
    }
    if (messages.size() == kMaxMessages) {
      Invalid(fmt::format("a request has at most {} messages", kMaxMessages));
    }
    messages.emplace_back(body.substr(kPrefixBytes, length));
    body.remove_prefix(kPrefixBytes + length);
  }
  return messages;
}

std::string Wrapped(const Dialect& dialect, char flags, std::string_view message) {
  std::string envelope(1, flags);
  for (const unsigned shift : {24U, 16U, 8U, 0U}) {
    envelope += static_cast<char>(message.size() >> shift);
  }
  envelope += message;
  return dialect.framing == Framing::kGrpcWebText ? absl::Base64Escape(envelope) : envelope;
}

nlohmann::json ErrorOf(const Ending& ending) {
  return {{"code", CodeName(ending.code)}, {"message", ending.message}};
}

// A message may quote bytes that are not UTF-8.
std::string Dumped(const nlohmann::json& json) {
  return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

std::optional<Dialect> DialectOf(const Request& request) {
  std::string type(request.Header("content-type"));
  if (request.method == "GET") type = "application/" + Parameter(request, "encoding");
  type = absl::AsciiStrToLower(type.substr(0, type.find_first_of("; ")));
  const auto* const found = std::ranges::find(kDialects, type, &Dialect::content_type);
  if (found == kDialects.end()) return std::nullopt;
  if (request.method == "GET" && found->framing != Framing::kConnectUnary) return std::nullopt;
  return *found;
}

std::vector<std::string> MessagesOf(const Request& request, const Dialect& dialect) {
  if (const auto version = request.Header("connect-protocol-version");
      !version.empty() && version != "1") {
    Invalid("the only Connect-Protocol-Version is 1");
  }
  for (const char* name : {"content-encoding", "connect-content-encoding", "grpc-encoding"}) {
    RequireUncompressed(request.Header(name));
  }
  if (request.method == "GET") return {MessageInQuery(request)};
  if (dialect.framing == Framing::kConnectUnary) return {request.body};
  if (dialect.framing != Framing::kGrpcWebText) return Unwrapped(request.body);
  std::string decoded;
  if (!absl::Base64Unescape(request.body, &decoded)) Invalid("the body is not in base64");
  return Unwrapped(decoded);
}

std::optional<std::chrono::microseconds> TimeoutOf(const Request& request, const Dialect& dialect) {
  constexpr std::string_view kUnits = "HMSmun";
  constexpr std::array kMicroseconds = {3.6e9, 6e7, 1e6, 1e3, 1.0, 1e-3};
  constexpr double kLongestMicroseconds = 1e15;  // Thirty years, which no clock overflows with.
  const char* const name = IsConnect(dialect) ? "connect-timeout-ms" : "grpc-timeout";
  if (!request.headers.contains(name)) return std::nullopt;
  const std::string text = std::string(request.Header(name)) + (IsConnect(dialect) ? "m" : "");
  const std::size_t digits = text.find_first_not_of("0123456789");
  if (digits == 0 || digits > 10 || digits + 1 != text.size() ||
      kUnits.find(text.back()) == std::string::npos) {
    Invalid(fmt::format("{} must be like {}", name, IsConnect(dialect) ? "5000" : "5000m"));
  }
  const double count = std::stod(text.substr(0, digits)) * kMicroseconds[kUnits.find(text.back())];
  return std::chrono::microseconds(std::llround(std::min(count, kLongestMicroseconds)));
}

const char* CodeName(int code) { return kCodes.at(code).first; }

Response ErrorResponse(const Ending& ending) {
  Response response{kCodes.at(ending.code).second, Dumped(ErrorOf(ending)), "application/json"};
  if (ending.code == GRPC_STATUS_UNAUTHENTICATED) response.headers["www-authenticate"] = "Bearer";
  return response;
}

std::string MessagePart(const Dialect& dialect, std::string_view message) {
  return Wrapped(dialect, 0, message);
}

std::string LastPart(const Dialect& dialect, const Ending& ending) {
  if (IsConnect(dialect)) {
    return Wrapped(dialect, kConnectEndFlag,
                   ending.code == GRPC_STATUS_OK ? "{}" : Dumped({{"error", ErrorOf(ending)}}));
  }
  std::string trailers = fmt::format("grpc-status: {}\r\n", ending.code);
  if (!ending.message.empty()) {
    trailers += fmt::format("grpc-message: {}\r\n", PercentEncoded(ending.message));
  }
  return Wrapped(dialect, kGrpcWebTrailersFlag, trailers);
}

}  // namespace agelab::web
