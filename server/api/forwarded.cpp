#include "server/api/forwarded.h"

#include <grpcpp/channel.h>

#include "agelab/v1/run_service.grpc.pb.h"
#include "proto/files/names.h"
#include "server/access/caller.h"

namespace agelab::api {
namespace {

using RunStub = v1::RunService::Stub;

template <typename Request, typename Response>
storage::ForwardedAnswer CallAsForwarded(RunStub stub, const storage::ForwardedCall& call,
                                         grpc::Status (RunStub::*method)(grpc::ClientContext*,
                                                                         const Request&,
                                                                         Response*)) {
  Request request;
  if (!request.ParseFromString(call.request)) {
    return {grpc::INVALID_ARGUMENT, "this is no " + request.GetTypeName()};
  }
  if (const auto problem = files::NameProblem(call.caller)) {
    return {grpc::INVALID_ARGUMENT, "the caller: " + *problem};
  }
  v1::Caller caller;
  caller.set_name(call.caller);
  caller.set_role(v1::ROLE_ENGINEER);
  caller.set_peer("hub");
  grpc::ClientContext context;
  access::CallAs(context, caller);
  Response response;
  const grpc::Status status = (stub.*method)(&context, request, &response);
  return {status.error_code(), status.ok() ? response.SerializeAsString() : status.error_message()};
}

}  // namespace

storage::ForwardedAnswer CallForHub(const std::shared_ptr<grpc::Channel>& api,
                                    const storage::ForwardedCall& call) {
  if (call.method == "CheckPlan") return CallAsForwarded(RunStub(api), call, &RunStub::CheckPlan);
  if (call.method == "CreateRun") return CallAsForwarded(RunStub(api), call, &RunStub::CreateRun);
  return {grpc::PERMISSION_DENIED, "a site takes only plans from hubs"};
}

}  // namespace agelab::api
