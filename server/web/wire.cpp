#include "server/web/wire.h"

#include <array>
#include <cerrno>

#include <fmt/core.h>
#include <poll.h>
#include <sys/socket.h>

#include "server/access/door.h"

namespace agelab::web {
namespace {

constexpr std::size_t kPieceBytes = 1 << 16;

Wire::Deadline In(std::chrono::seconds wait) { return std::chrono::steady_clock::now() + wait; }

}  // namespace

// Closing with bytes unread would reset the connection, and the client could lose its answer.
Wire::~Wire() {
  if (tls_ && !gone_) SSL_shutdown(tls_.get());
  tls_.reset();
  shutdown(socket_, SHUT_WR);
  const Deadline deadline = In(std::chrono::seconds(2));
  for (std::string unread; Receive(unread, deadline);) unread.clear();
}

bool Wire::Await(short event, Deadline deadline) {
  while (!gone_) {
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
    pollfd watched{socket_, event};
    const int ready = left.count() > 0 ? poll(&watched, 1, static_cast<int>(left.count())) : 0;
    if (ready > 0) return true;
    gone_ = ready == 0 || errno != EINTR;
  }
  return false;
}

// Repeats an operation of OpenSSL's for as long as that only lacks the socket. Zero for a failure.
template <typename Operation>
int Wire::Persist(Operation operation, Deadline deadline) {
  while (!gone_) {
    ERR_clear_error();
    const int result = operation();
    if (result > 0) return result;
    const int lack = SSL_get_error(tls_.get(), result);
    gone_ = lack != SSL_ERROR_WANT_READ && lack != SSL_ERROR_WANT_WRITE;
    Await(lack == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, deadline);
  }
  return 0;
}

bool Wire::StartTls(SSL_CTX& context) {
  const Deadline deadline = In(access::kHandshakePatience);
  char first = 0;
  if (!Await(POLLIN, deadline) || recv(socket_, &first, 1, MSG_PEEK) != 1) return false;
  if (first != SSL3_RT_HANDSHAKE) {
    TurnAway(socket_, 400, "this port speaks only TLS; use https://");
    return false;
  }
  tls_.reset(SSL_new(&context));
  return tls_ && SSL_set_fd(tls_.get(), socket_) == 1 &&
         Persist([&] { return SSL_accept(tls_.get()); }, deadline) > 0;
}

bool Wire::Receive(std::string& received, Deadline deadline) {
  std::array<char, kPieceBytes> bytes;
  ssize_t count = 0;
  if (tls_) {
    count = Persist([&] { return SSL_read(tls_.get(), bytes.data(), kPieceBytes); }, deadline);
  } else if (Await(POLLIN, deadline)) {
    count = recv(socket_, bytes.data(), bytes.size(), 0);
  }
  gone_ = count <= 0;
  if (!gone_) received.append(bytes.data(), count);
  return !gone_;
}

void Wire::Send(std::string_view bytes, std::chrono::seconds patience) {
  while (!bytes.empty() && !gone_) {
    ssize_t count = 0;
    if (tls_) {
      const int size = static_cast<int>(std::min(bytes.size(), kPieceBytes));
      count = Persist([&] { return SSL_write(tls_.get(), bytes.data(), size); }, In(patience));
    } else if (Await(POLLOUT, In(patience))) {
      count = send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
      gone_ = count < 0 && errno != EAGAIN;
    }
    if (count > 0) bytes.remove_prefix(count);
  }
}

bool Wire::IsGone() {
  pollfd watched{socket_, POLLRDHUP};
  gone_ |= poll(&watched, 1, 0) > 0;
  return gone_;
}

void TurnAway(int socket, int status, std::string_view reason) {
  const std::string answer =
      fmt::format("HTTP/1.1 {} Refused\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{}\n",
                  status, reason.size() + 1, reason);
  send(socket, answer.data(), answer.size(), MSG_NOSIGNAL);
}

}  // namespace agelab::web
