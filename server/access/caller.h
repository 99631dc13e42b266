#pragma once

#include "agelab/v1/access_service.pb.h"

namespace grpc {
class ClientContext;
class ServerContext;
}  // namespace grpc

// How this process tells itself who makes a call. The metadata come with a secret that never leaves
// the process, so no client can forge them.
namespace agelab::access {

// A call on api::Server::Channel is then checked and audited as that of `caller`, with no token.
// If `caller` has only a peer, a token is needed as ever.
void CallAs(grpc::ClientContext& context, const v1::Caller& caller);

// In a service: who makes the call.
v1::Caller CallerOf(const grpc::ServerContext& context);

}  // namespace agelab::access
