#pragma once

#include <memory>

#include "server/access/gate.h"
#include "server/web/http.h"

namespace grpc {
class Channel;
}

namespace agelab::web {

access::Claim ClaimOf(const Request& request);

// Answers a Connect or gRPC-Web request by making the same call on `api`, which is behind `gate`.
// It knows methods only by their descriptors, so a new one needs nothing here.
void AnswerCall(const std::shared_ptr<grpc::Channel>& api, const access::Gate& gate,
                Request& request, Connection& connection);

}  // namespace agelab::web
