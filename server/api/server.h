#pragma once

#include <memory>

#include "server/web/address.h"
#include "storage/store.h"

namespace grpc {
class Channel;
}

namespace agelab::engine {
class Engine;
}

namespace agelab::api {

// Serves the API, with reflection and the health service, until it is destroyed.
class Server {
 public:
  // Throws when it cannot listen.
  Server(const web::Address& address, storage::Store& store, engine::Engine& engine);
  ~Server();

  // With the port that was chosen, if it was given as zero.
  [[nodiscard]] const web::Address& address() const { return address_; }
  // To the same services, from within this process.
  [[nodiscard]] std::shared_ptr<grpc::Channel> Channel() const;

 private:
  struct State;
  web::Address address_;
  std::unique_ptr<State> state_;
};

}  // namespace agelab::api
