#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "proto/access/openssl.h"

namespace agelab::web {

// The bytes of one connection, in clear or in TLS, for one thread. Once the client is gone or has
// missed a deadline, nothing is received, and sending does nothing.
class Wire {
 public:
  using Deadline = std::chrono::steady_clock::time_point;

  // The socket does not block. It is not owned, but is shut down at the end.
  explicit Wire(int socket) : socket_(socket) {}
  Wire(const Wire&) = delete;
  Wire& operator=(const Wire&) = delete;
  ~Wire();

  // Whether the handshake succeeded. A client that speaks plain HTTP is told what is wrong.
  bool StartTls(SSL_CTX& context);

  // Waits for more, and appends it.
  bool Receive(std::string& received, Deadline deadline);
  // Gives up on a client that takes nothing for so long.
  void Send(std::string_view bytes, std::chrono::seconds patience);

  // Does not wait.
  bool IsGone();

 private:
  bool Await(short event, Deadline deadline);
  template <typename Operation>
  int Persist(Operation operation, Deadline deadline);

  const int socket_;
  access::Owned<SSL> tls_;
  bool gone_ = false;
};

// An answer in plain HTTP, for a client that will not be served. Does not wait.
void TurnAway(int socket, int status, std::string_view reason);

}  // namespace agelab::web
