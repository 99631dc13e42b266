#pragma once

#include <atomic>
#include <functional>
#include <list>
#include <memory>
#include <thread>

#include "server/web/http.h"
#include "server/web/listener.h"

namespace agelab::access {
class Identity;
}

namespace agelab::web {

// Serves until it is destroyed, which ends every connection. As gRPC does with calls, it gives each
// connection a thread, so that nothing a client does or fails to do reaches the engine's loop.
class HttpServer {
 public:
  using Handler = std::function<void(Request&, Connection&)>;

  // With an `identity`, it speaks TLS and nothing else. Throws CannotListen.
  HttpServer(const Address& address, access::Identity* identity, Handler handler);
  ~HttpServer();

  // With the port that was chosen, if it was given as zero.
  [[nodiscard]] const Address& address() const { return listener_->address(); }

 private:
  struct Client {
    Client(int accepted, std::string from) : socket(accepted), peer(std::move(from)) {}

    OwnedSocket socket;
    const std::string peer;
    std::atomic<bool> done = false;
    std::jthread thread;
  };

  void Admit(int socket, const std::string& peer);
  void Serve(Client& client);

  access::Identity* const identity_;
  const Handler handler_;
  Census census_;  // These two only for the listener's thread, while that runs.
  std::list<Client> clients_;
  std::unique_ptr<Listener> listener_;
};

}  // namespace agelab::web
