#include "server/web/bridge.h"

#include <algorithm>
#include <functional>

#include <fmt/core.h>
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/util/json_util.h>
#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include "server/access/caller.h"
#include "server/web/protocols.h"

namespace agelab::web {
namespace {

namespace pb = google::protobuf;

bool IsUnary(const pb::MethodDescriptor& method) {
  return !method.client_streaming() && !method.server_streaming();
}

std::unique_ptr<pb::Message> NewMessage(const pb::Descriptor* type) {
  return std::unique_ptr<pb::Message>(
      pb::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

// A misspelt field is refused, as it is in a plan.
std::string RequestBytes(const pb::Descriptor* type, const std::string& given, bool json) {
  constexpr std::size_t kLongestReason = 500;
  const std::unique_ptr<pb::Message> message = NewMessage(type);
  const std::string refusal = "this is no " + type->full_name();
  if (!json) {
    if (!message->ParseFromString(given)) throw BadCall(grpc::INVALID_ARGUMENT, refusal);
    return given;
  }
  const auto parsed = pb::util::JsonStringToMessage(given.empty() ? "{}" : given, message.get());
  if (parsed.ok()) return message->SerializeAsString();
  throw BadCall(grpc::INVALID_ARGUMENT,
                refusal + ": " + std::string(parsed.message()).substr(0, kLongestReason));
}

std::string AsJson(const pb::Descriptor* type, const std::string& bytes) {
  const std::unique_ptr<pb::Message> message = NewMessage(type);
  std::string json;
  if (message->ParseFromString(bytes) && pb::util::MessageToJsonString(*message, &json).ok()) {
    return json;
  }
  throw BadCall(grpc::INTERNAL, "the answer cannot be put in JSON; ask for it in binary");
}

// One call, a step at a time. It is cancelled when its client goes, or when it is dropped.
class Relay {
 public:
  Relay(const std::shared_ptr<grpc::Channel>& api, const Request& request,
        std::optional<std::chrono::microseconds> timeout, Connection& client)
      : client_(client) {
    if (timeout) context_.set_deadline(std::chrono::system_clock::now() + *timeout);
    const access::Claim claim = ClaimOf(request);
    access::CallAs(context_, claim.caller);
    if (const std::string_view secret = access::SecretIn(claim.authorization); !secret.empty()) {
      context_.AddMetadata("authorization", fmt::format("Bearer {}", secret));
    }
    call_ = grpc::GenericStub(api).PrepareCall(&context_, request.path, &queue_);
    call_->StartCall(this);
    Await();
  }
  Relay(const Relay&) = delete;
  Relay& operator=(const Relay&) = delete;

  ~Relay() {
    context_.TryCancel();
    queue_.Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue_.Next(&tag, &ok);) {
    }
  }

  // If the service ends the call early, Finish says why.
  void Send(const std::vector<std::string>& messages) {
    for (const std::string& message : messages) {
      const grpc::Slice slice(message);
      call_->Write(grpc::ByteBuffer(&slice, 1), this);
      if (!Await()) return;
    }
    call_->WritesDone(this);
    Await();
  }

  // The service cannot send another until this is called again.
  std::optional<std::string> Receive() {
    if (client_.IsGone()) context_.TryCancel();
    grpc::ByteBuffer buffer;
    call_->Read(&buffer, this);
    std::vector<grpc::Slice> slices;
    if (!Await() || !buffer.Dump(&slices).ok()) return std::nullopt;
    std::string message;
    message.reserve(buffer.Length());
    for (const grpc::Slice& slice : slices) {
      message.append(reinterpret_cast<const char*>(slice.begin()), slice.size());
    }
    return message;
  }

  Ending Finish() {
    grpc::Status status;
    call_->Finish(&status, this);
    Await();
    return {status.error_code(), status.error_message()};
  }

 private:
  // Whether the step that is under way succeeded.
  bool Await() {
    constexpr auto kLookInterval = std::chrono::milliseconds(100);
    void* tag = nullptr;
    bool ok = false;
    while (queue_.AsyncNext(&tag, &ok, std::chrono::system_clock::now() + kLookInterval) ==
           grpc::CompletionQueue::TIMEOUT) {
      if (client_.IsGone()) context_.TryCancel();
    }
    return ok;
  }

  Connection& client_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call_;
};

struct WebCall {
  const Request& request;
  const pb::MethodDescriptor& method;
  Dialect dialect;
  std::optional<Ending> refusal;

  [[nodiscard]] std::vector<std::string> Messages() const {
    if (method.client_streaming() && method.server_streaming()) {
      throw BadCall(grpc::UNIMPLEMENTED, method.name() + " streams both ways, which takes gRPC");
    }
    std::vector<std::string> messages = MessagesOf(request, dialect);
    if (messages.size() != 1 && !method.client_streaming()) {
      throw BadCall(grpc::UNIMPLEMENTED, method.name() + " takes exactly one message");
    }
    for (std::string& message : messages) {
      message = RequestBytes(method.input_type(), message, dialect.json);
    }
    return messages;
  }

  Ending Make(const std::shared_ptr<grpc::Channel>& api, Connection& client,
              const std::function<void(std::string)>& deliver) const {
    if (refusal) return *refusal;
    try {
      const std::vector<std::string> messages = Messages();
      Relay relay(api, request, TimeoutOf(request, dialect), client);
      relay.Send(messages);
      while (std::optional<std::string> answer = relay.Receive()) {
        deliver(dialect.json ? AsJson(method.output_type(), *answer) : std::move(*answer));
      }
      return relay.Finish();
    } catch (const BadCall& bad) {
      return bad.ending();
    }
  }
};

// The content types are ones that no form, and no foreign page without leave, can send.
std::optional<Response> RefusalOf(const Request& request, const pb::MethodDescriptor& method,
                                  const std::optional<Dialect>& dialect) {
  const bool may_get =
      IsUnary(method) && method.options().idempotency_level() == pb::MethodOptions::NO_SIDE_EFFECTS;
  if (request.method != "POST" && (request.method != "GET" || !may_get)) {
    const char* const allowed = may_get ? "GET, POST" : "POST";
    return Response{.status = 405,
                    .body = fmt::format("{} takes {}\n", method.name(), allowed),
                    .headers = {{"allow", allowed}}};
  }
  const Framing other = IsUnary(method) ? Framing::kConnectStream : Framing::kConnectUnary;
  if (dialect && dialect->framing != other) return std::nullopt;
  if (request.method == "GET") return Response{415, "add encoding=json or encoding=proto\n"};
  return Response{415, fmt::format("the Content-Type of {0} is application/{1}json, "
                                   "application/{1}proto or application/grpc-web\n",
                                   method.name(), IsUnary(method) ? "" : "connect+")};
}

// The call would be refused all the same, but only after its body had been read and parsed.
std::optional<Ending> RefusalOfStranger(const access::Gate& gate, const Request& request) {
  try {
    static_cast<void>(gate.Identify(ClaimOf(request)));
    return std::nullopt;
  } catch (const access::Refused& refused) {
    return Ending{refused.code(), refused.what()};
  }
}

}  // namespace

access::Claim ClaimOf(const Request& request) {
  access::Claim claim{std::string(request.Header("authorization"))};
  claim.caller.set_peer(request.peer);
  return claim;
}

void AnswerCall(const std::shared_ptr<grpc::Channel>& api, const access::Gate& gate,
                Request& request, Connection& connection) {
  const pb::MethodDescriptor* method = access::MethodAt(request.path);
  if (method == nullptr) {
    Response response = ErrorResponse({grpc::UNIMPLEMENTED, "there is no method " + request.path});
    response.status = 404;
    connection.Send(response);
    return;
  }
  const std::optional<Dialect> dialect = DialectOf(request);
  if (const std::optional<Response> refusal = RefusalOf(request, *method, dialect)) {
    connection.Send(*refusal);
    return;
  }
  const WebCall call{request, *method, dialect.value_or(Dialect()),
                     RefusalOfStranger(gate, request)};
  if (!call.refusal && !connection.ReadBody(request)) return;
  Response whole{.content_type = std::string(call.dialect.content_type)};
  if (call.dialect.framing == Framing::kConnectUnary) {
    const Ending ending =
        call.Make(api, connection, [&](std::string answer) { whole.body = std::move(answer); });
    connection.Send(ending.code == grpc::OK ? std::move(whole) : ErrorResponse(ending));
    return;
  }
  connection.BeginParts(whole.content_type);
  const Ending ending = call.Make(api, connection, [&](const std::string& answer) {
    connection.SendPart(MessagePart(call.dialect, answer));
  });
  connection.SendPart(LastPart(call.dialect, ending));
  connection.EndParts();
}

}  // namespace agelab::web
