#pragma once

#include <chrono>
#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "server/web/wire.h"

namespace agelab::web {

inline constexpr std::size_t kMaxHeaderBytes = 32 << 10;
inline constexpr std::size_t kMaxBodyBytes = 16 << 20;
// For the next request to arrive whole, and for a reader to take any more of an answer.
inline constexpr std::chrono::seconds kPatience{60};

// By names in lower case. Those that came twice are joined with a comma.
using Headers = std::map<std::string, std::string, std::less<>>;

struct Request {
  std::string method;
  std::string path;  // Still percent-encoded, as the query is.
  std::string query;
  Headers headers;
  std::string body;  // Once it has been read.
  std::string peer;

  // Empty when there is none.
  [[nodiscard]] std::string_view Header(std::string_view name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? std::string_view() : found->second;
  }
};

struct Response {
  int status = 200;
  std::string body;
  std::string content_type = "text/plain; charset=utf-8";
  Headers headers;
};

// HTTP/1.1 on one wire, for one thread. Every method blocks, and nothing is queued, so a slow
// reader holds up its own answer and no more. Once the client is gone, sending does nothing.
class Connection {
 public:
  explicit Connection(Wire& wire);
  ~Connection();

  // The next request, but for its body. None when the connection is over. What is not HTTP, or is
  // too large, is answered here.
  std::optional<Request> Next();
  // False when the request needs no more answering. A body that is left unread ends the connection.
  bool ReadBody(Request& request);

  // A request is answered either whole, or in parts.
  void Send(const Response& response);
  void BeginParts(const std::string& content_type);
  void SendPart(std::string_view part);
  void EndParts();

  // Does not wait.
  bool IsGone() { return wire_.IsGone(); }

 private:
  struct Parser;

  bool Parse(bool whole);
  void Write(std::string_view bytes) { wire_.Send(bytes, kPatience); }
  void WriteHead(const Response& response, std::string_view framing);
  void Refuse(int status, const std::string& reason);

  Wire& wire_;
  std::string received_;  // And not yet parsed.
  // Of the request being answered.
  std::unique_ptr<Parser> parser_;
  bool keep_alive_ = true;
  bool takes_chunks_ = true;
  bool head_only_ = false;
};

}  // namespace agelab::web
