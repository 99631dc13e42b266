#include "server/web/http.h"

#include <utility>

#include <absl/strings/ascii.h>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <fmt/core.h>

namespace agelab::web {
namespace {

namespace http = boost::beast::http;

// No other site may frame, embed or script what is served, and it loads nothing from elsewhere.
constexpr std::string_view kProtections =
    "content-security-policy: default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'\r\n"
    "x-content-type-options: nosniff\r\n"
    "cross-origin-resource-policy: same-origin\r\n"
    "referrer-policy: same-origin\r\n"
    "cache-control: no-cache\r\n";

Request RequestOf(const http::request<http::string_body>& parsed) {
  const std::string target(parsed.target());
  const std::size_t mark = target.find('?');
  Request request{.method = std::string(parsed.method_string()),
                  .path = target.substr(0, mark),
                  .query = mark == std::string::npos ? "" : target.substr(mark + 1)};
  for (const auto& field : parsed) {
    std::string& value = request.headers[absl::AsciiStrToLower(std::string(field.name_string()))];
    value += (value.empty() ? "" : ", ") + std::string(field.value());
  }
  return request;
}

}  // namespace

struct Connection::Parser {
  http::request_parser<http::string_body> request;
  Wire::Deadline deadline = std::chrono::steady_clock::now() + kPatience;
};

Connection::Connection(Wire& wire) : wire_(wire) {}

Connection::~Connection() = default;

std::optional<Request> Connection::Next() {
  if (!keep_alive_) return std::nullopt;
  head_only_ = false;
  parser_ = std::make_unique<Parser>();
  auto& parser = parser_->request;
  parser.header_limit(kMaxHeaderBytes);
  parser.body_limit(kMaxBodyBytes);
  if (!Parse(false)) return std::nullopt;
  takes_chunks_ = parser.get().version() >= 11;
  keep_alive_ = parser.keep_alive() && takes_chunks_;
  head_only_ = parser.get().method() == http::verb::head;
  return RequestOf(parser.get());
}

bool Connection::ReadBody(Request& request) {
  auto& parser = parser_->request;
  if (!parser.is_done() &&
      boost::beast::iequals(parser.get()[http::field::expect], "100-continue")) {
    Write("HTTP/1.1 100 Continue\r\n\r\n");
  }
  if (!Parse(true)) return false;
  request.body = std::move(parser.get().body());
  return true;
}

bool Connection::Parse(bool whole) {
  auto& parser = parser_->request;
  for (bool wants_more = false; !(whole ? parser.is_done() : parser.is_header_done());) {
    if ((wants_more || received_.empty()) && !wire_.Receive(received_, parser_->deadline)) {
      keep_alive_ = false;
      return false;
    }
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
    } else {
      continue;
    }
    return false;
  }
  return true;
}

void Connection::Refuse(int status, const std::string& reason) {
  keep_alive_ = false;
  Send({status, reason + "\n"});
}

void Connection::WriteHead(const Response& response, std::string_view framing) {
  keep_alive_ = keep_alive_ && parser_->request.is_done();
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

}  // namespace agelab::web
