#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "server/web/http.h"

// How Connect and gRPC-Web put a call into HTTP. There is no I/O here, and no schema.
namespace agelab::web {

// How a call ended. The codes are gRPC's.
struct Ending {
  int code = 0;
  std::string message;
};

// The request cannot become a call.
class BadCall : public std::runtime_error {
 public:
  BadCall(int code, const std::string& message) : std::runtime_error(message), code_(code) {}

  [[nodiscard]] Ending ending() const { return {code_, what()}; }

 private:
  int code_;
};

enum class Framing : std::uint8_t { kConnectUnary, kConnectStream, kGrpcWeb, kGrpcWebText };

struct Dialect {
  std::string_view content_type;
  Framing framing = Framing::kConnectUnary;
  bool json = false;
};

// By the content type, or for a GET by the query. None when that is not one of the protocols'.
std::optional<Dialect> DialectOf(const Request& request);

// These two throw BadCall.
std::vector<std::string> MessagesOf(const Request& request, const Dialect& dialect);
std::optional<std::chrono::microseconds> TimeoutOf(const Request& request, const Dialect& dialect);

// As Connect spells it: "not_found".
const char* CodeName(int code);

// The answer to a unary Connect call that failed.
Response ErrorResponse(const Ending& ending);

// The parts of any other answer.
std::string MessagePart(const Dialect& dialect, std::string_view message);
std::string LastPart(const Dialect& dialect, const Ending& ending);

}  // namespace agelab::web
