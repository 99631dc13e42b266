#pragma once

#include <memory>

#include "storage/fleet/forwarding.h"

namespace grpc {
class Channel;
}

namespace agelab::api {

// Makes a hub's call to this daemon's own API. Only plans are taken: whoever can write to the
// fleet's database can say that they are a hub.
storage::ForwardedAnswer CallForHub(const std::shared_ptr<grpc::Channel>& api,
                                    const storage::ForwardedCall& call);

}  // namespace agelab::api
