#include "server/web/http.h"

#include <array>
#include <cerrno>
#include <utility>

#include <absl/strings/ascii.h>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <fmt/core.h>
#include <poll.h>
#include <sys/socket.h>

namespace agelab::web {
namespace {

namespace http = boost::beast::http;
using std::chrono::steady_clock;

// No other site may frame, embed or script what is served, and it loads nothing from elsewhere.
constexpr std::string_view kProtections =
    "content-security-policy: default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'\r\n"
    "x-content-type-options: nosniff\r\n"
    "cross-origin-resource-policy: same-origin\r\n"
    "referrer-policy: same-origin\r\n"
    "cache-control: no-cache\r\n";

Request RequestOf(http::request<http::string_body> parsed) {
  const std::string target(parsed.target());
  const std::size_t mark = target.find('?');
  Request request{.method = std::string(parsed.method_string()),
                  .path = target.substr(0, mark),
                  .query = mark == std::string::npos ? "" : target.substr(mark + 1),
                  .body = std::move(parsed.body())};
  for (const auto& field : parsed) {
    std::string& value = request.headers[absl::AsciiStrToLower(std::string(field.name_string()))];
    value += (value.empty() ? "" : ", ") + std::string(field.value());
  }
  return request;
}

}  // namespace

Connection::Connection(int socket) : socket_(socket) {}

// Closing with bytes unread would reset the connection, and the client could lose its answer.
Connection::~Connection() {
  shutdown(socket_, SHUT_WR);
  const Deadline deadline = steady_clock::now() + std::chrono::seconds(2);
  while (Receive(deadline)) received_.clear();
}

bool Connection::Await(short event, Deadline deadline) {
  while (!gone_) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - steady_clock::now());
    pollfd watched{socket_, event};
    const int ready = left.count() > 0 ? poll(&watched, 1, static_cast<int>(left.count())) : 0;
    if (ready > 0) return true;
    gone_ = ready == 0 || errno != EINTR;
  }
  return false;
}

bool Connection::Receive(Deadline deadline) {
  if (!Await(POLLIN, deadline)) return false;
  std::array<char, 1 << 16> bytes;
  const ssize_t count = recv(socket_, bytes.data(), bytes.size(), MSG_DONTWAIT);
  gone_ = count <= 0;
  if (!gone_) received_.append(bytes.data(), count);
  return !gone_;
}

void Connection::Write(std::string_view bytes) {
  while (!bytes.empty() && Await(POLLOUT, steady_clock::now() + kPatience)) {
    const ssize_t count = send(socket_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    gone_ = count < 0 && errno != EAGAIN;
    if (count > 0) bytes.remove_prefix(count);
  }
}

bool Connection::IsGone() {
  pollfd watched{socket_, POLLRDHUP};
  gone_ |= poll(&watched, 1, 0) > 0;
  return gone_;
}

std::optional<Request> Connection::Next() {
  if (!keep_alive_) return std::nullopt;
  head_only_ = false;
  http::request_parser<http::string_body> parser;
  parser.header_limit(kMaxHeaderBytes);
  parser.body_limit(kMaxBodyBytes);
  const Deadline deadline = steady_clock::now() + kPatience;
  for (bool wants_more = false; !parser.is_done();) {
    if ((wants_more || received_.empty()) && !Receive(deadline)) return std::nullopt;
    const bool had_header = parser.is_header_done();
    boost::system::error_code error;
    received_.erase(0, parser.put(boost::asio::buffer(std::as_const(received_)), error));
    wants_more = error == http::error::need_more;
    if (error == http::error::body_limit) {
      Refuse(413, fmt::format("a request has at most {} MiB", kMaxBodyBytes >> 20U));
    } else if (error == http::error::header_limit ||
               (wants_more && received_.size() > kMaxHeaderBytes)) {
      Refuse(431, fmt::format("a URL and headers have at most {} KiB", kMaxHeaderBytes >> 10U));
    } else if (error && !wants_more) {
      Refuse(400, fmt::format("this is not HTTP/1.1 ({}); gRPC has its own port", error.message()));
    }
    if (!keep_alive_) return std::nullopt;
    if (!had_header && parser.is_header_done() && !parser.is_done() &&
        boost::beast::iequals(parser.get()[http::field::expect], "100-continue")) {
      Write("HTTP/1.1 100 Continue\r\n\r\n");
    }
  }
  takes_chunks_ = parser.get().version() >= 11;
  keep_alive_ = parser.keep_alive() && takes_chunks_;
  head_only_ = parser.get().method() == http::verb::head;
  return RequestOf(parser.release());
}

void Connection::Refuse(int status, const std::string& reason) {
  keep_alive_ = false;
  Send({status, reason + "\n"});
}

void Connection::WriteHead(const Response& response, std::string_view framing) {
  std::string head = fmt::format(
      "HTTP/1.1 {} {}\r\ncontent-type: {}\r\n{}{}{}", response.status,
      std::string(http::obsolete_reason(http::int_to_status(response.status))),
      response.content_type, framing, kProtections, keep_alive_ ? "" : "connection: close\r\n");
  for (const auto& [name, value] : response.headers) head += fmt::format("{}: {}\r\n", name, value);
  Write(head + "\r\n");
}

void Connection::Send(const Response& response) {
  WriteHead(response, fmt::format("content-length: {}\r\n", response.body.size()));
  if (!head_only_) Write(response.body);
}

void Connection::BeginParts(const std::string& content_type) {
  WriteHead({.content_type = content_type}, takes_chunks_ ? "transfer-encoding: chunked\r\n" : "");
}

void Connection::SendPart(std::string_view part) {
  Write(takes_chunks_ ? fmt::format("{:x}\r\n{}\r\n", part.size(), part) : part);
}

void Connection::EndParts() { SendPart(""); }

void TurnAway(int socket, std::string_view reason) {
  const std::string answer = fmt::format(
      "HTTP/1.1 503 Service Unavailable\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{}\n",
      reason.size() + 1, reason);
  send(socket, answer.data(), answer.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
}

}  // namespace agelab::web
