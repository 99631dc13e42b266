#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include <grpcpp/support/status_code_enum.h>

namespace grpc {
class Channel;
}

namespace agelab::access {

class Gate;
class Identity;

inline constexpr int kMaxRequestBytes = 16 << 20;
// For TLS, on either port.
inline constexpr std::chrono::seconds kHandshakePatience{10};

// `method` is like "RunService.PauseRun", and "unknown" for all that there are not. Must not block.
using CallObserver = std::function<void(const std::string& method, grpc::StatusCode code)>;

// The gRPC server that clients see. It has no service of its own: it puts each call before the
// Gate, and relays its messages, as they are, to services that nothing else can reach. (gRPC's
// interceptors cannot refuse a call.) One thread serves all calls, and waits for none.
class Door {
 public:
  // With no `identity`, there is no TLS. `observer` may be null.
  Door(Gate& gate, Identity* identity, std::shared_ptr<grpc::Channel> services,
       CallObserver observer);
  // Gives open calls half a second to end.
  ~Door();

  // Takes over a connection that has been accepted, and does not block.
  void Serve(int socket);
  // From within this process.
  [[nodiscard]] std::shared_ptr<grpc::Channel> Channel() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace agelab::access
