#pragma once

#include <memory>

#include "server/web/http.h"

namespace grpc {
class Channel;
}

namespace agelab::web {

// Answers a Connect or gRPC-Web request by making the same call on `api`. It knows methods only by
// their descriptors, so a new one needs nothing here.
void AnswerCall(const std::shared_ptr<grpc::Channel>& api, const Request& request,
                Connection& connection);

}  // namespace agelab::web
