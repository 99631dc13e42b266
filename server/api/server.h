#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "server/web/address.h"

namespace grpc {
class Channel;
class Service;
}  // namespace grpc

namespace agelab::api {

// Serves the API, with reflection and the health service, until it is destroyed.
class Server {
 public:
  // Throws when it cannot listen.
  Server(const web::Address& address, std::vector<std::unique_ptr<grpc::Service>> services,
         std::function<void()> on_stopping);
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
