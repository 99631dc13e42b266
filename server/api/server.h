#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "server/access/door.h"
#include "server/web/address.h"

namespace grpc {
class Service;
}

namespace agelab::api {

// Serves the API, with the access, reflection and health services, until it is destroyed. Every
// call passes the gate.
class Server {
 public:
  struct Settings {
    web::Address address;
    access::Identity* identity = nullptr;  // For TLS.
    // Is to make the calls that are under way end.
    std::function<void()> on_stopping;
    access::CallObserver on_call_end;
  };

  // Throws when it cannot listen.
  Server(Settings settings, access::Gate& gate,
         std::vector<std::unique_ptr<grpc::Service>> services);
  ~Server();

  // With the port that was chosen, if it was given as zero.
  [[nodiscard]] const web::Address& address() const;
  // To the same services, through the same gate, from within this process. See access::CallAs.
  [[nodiscard]] std::shared_ptr<grpc::Channel> Channel() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace agelab::api
