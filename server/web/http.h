#pragma once

#include <chrono>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>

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
  std::string body;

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

// HTTP/1.1 on one socket, for one thread. Every method blocks, and nothing is queued, so a slow
// reader holds up its own answer and no more. Once the client is gone, sending does nothing.
class Connection {
 public:
  // Does not own the socket, but shuts it down at its end.
  explicit Connection(int socket);
  ~Connection();

  // None when the connection is over. What is not HTTP, or is too large, is answered here.
  std::optional<Request> Next();

  // A request is answered either whole, or in parts.
  void Send(const Response& response);
  void BeginParts(const std::string& content_type);
  void SendPart(std::string_view part);
  void EndParts();

  // Does not wait.
  bool IsGone();

 private:
  using Deadline = std::chrono::steady_clock::time_point;

  bool Await(short event, Deadline deadline);
  bool Receive(Deadline deadline);
  void Write(std::string_view bytes);
  void WriteHead(const Response& response, std::string_view framing);
  void Refuse(int status, const std::string& reason);

  const int socket_;
  std::string received_;  // And not yet parsed.
  bool gone_ = false;
  // Of the request being answered.
  bool keep_alive_ = true;
  bool takes_chunks_ = true;
  bool head_only_ = false;
};

// For a client that there is no room for. Does not wait.
void TurnAway(int socket, std::string_view reason);

}  // namespace agelab::web
