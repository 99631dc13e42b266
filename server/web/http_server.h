#pragma once

#include <functional>
#include <memory>
#include <stdexcept>

#include "server/web/address.h"
#include "server/web/http.h"

namespace agelab::web {

inline constexpr std::size_t kMaxConnections = 128;

class CannotListen : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Serves until it is destroyed, which ends every connection. As gRPC does with calls, it gives each
// connection a thread, so that nothing a client does or fails to do reaches the engine's loop.
class HttpServer {
 public:
  using Handler = std::function<void(const Request&, Connection&)>;

  // Throws CannotListen.
  HttpServer(const Address& address, Handler handler);
  ~HttpServer();

  // With the port that was chosen, if it was given as zero.
  [[nodiscard]] const Address& address() const { return address_; }

 private:
  class Listener;
  Address address_;
  std::unique_ptr<Listener> listener_;
};

}  // namespace agelab::web
