#pragma once

#include <coroutine>
#include <exception>
#include <memory>
#include <optional>
#include <set>

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/generic/generic_stub.h>

#include "server/access/door.h"
#include "server/access/gate.h"

// All of this runs on the one thread that takes from the Door's completion queue.
namespace agelab::access {

// A coroutine that starts at once, and that nobody waits for.
struct Detached {
  struct promise_type {
    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { std::terminate(); }
  };
};

// The tag of an operation. Awaited right after that is started, it gives whether it succeeded.
class Step : public std::suspend_always {
 public:
  void Complete(bool ok) {
    ok_ = ok;
    waiting_.resume();
  }

  void await_suspend(std::coroutine_handle<> waiting) { waiting_ = waiting; }
  [[nodiscard]] bool await_resume() const { return ok_; }

 private:
  std::coroutine_handle<> waiting_;
  bool ok_ = false;
};

// One call, from its client (the front) to its service (the back). It holds one message each way,
// so a slow end slows the other. It lives for as long as one of its coroutines does.
class Relay : public std::enable_shared_from_this<Relay> {
 public:
  struct Shared {
    Gate& gate;
    grpc::GenericStub services;
    CallObserver observer;
    grpc::AsyncGenericService arrivals;
    std::unique_ptr<grpc::ServerCompletionQueue> queue;
    std::set<Relay*> relays;
  };

  explicit Relay(Shared& shared);
  Relay(const Relay&) = delete;
  Relay& operator=(const Relay&) = delete;
  ~Relay();

  // Relays every call that comes, until the server is shut down.
  static Detached AcceptAll(Shared& shared);

  // Ends the call if its token has lost its standing. To be called every half second.
  void Review();

 private:
  using Self = std::shared_ptr<Relay>;

  void Begin();
  Detached CancelWhenOver(Self self);
  Detached PassRequests(Self self);
  Detached PassAnswers(Self self);
  Detached Finish(Self self, grpc::Status status, grpc::ByteBuffer answer = {});

  bool Inspect(grpc::ByteBuffer& request, Step& recorded);
  void Deny(const Refused& refused);
  void CheckStanding();
  void OpenBack();
  void SendBack(grpc::ByteBuffer* request, Step& sent);
  [[nodiscard]] grpc::Status Outcome(const grpc::Status& of_service) const;

  [[nodiscard]] bool client_streams() const { return !method_ || method_->client_streaming(); }
  [[nodiscard]] bool server_streams() const { return !method_ || method_->server_streaming(); }

  Shared& shared_;
  grpc::GenericServerContext front_context_;
  grpc::GenericServerAsyncReaderWriter front_{&front_context_};
  grpc::ClientContext back_context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> back_;  // From the first request on.
  Step over_;

  // Null for the health service, whose calls are relayed as streams.
  const google::protobuf::MethodDescriptor* method_ = nullptr;
  std::unique_ptr<Pass> pass_;             // From admission until the status is sent.
  std::optional<std::string> unrecorded_;  // Why the audit log did not take the request.
  grpc::Status refusal_;                   // The Gate's, once it has one.
  std::int64_t unanswered_ = 0;
  bool ending_ = false;   // No more requests are passed on.
  bool overdue_ = false;  // Nothing but the client keeps the call from being over.
  int reviews_overdue_ = 0;
};

}  // namespace agelab::access
