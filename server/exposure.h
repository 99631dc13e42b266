#pragma once

#include <memory>
#include <optional>

#include "proto/access/tokens.h"
#include "server/access/identity.h"
#include "server/options.h"
#include "server/web/address.h"

namespace agelab {

// Where the daemon is to listen, and with what credentials. It is made before anything else, so
// that a daemon that would not be safe has touched nothing when this throws.
struct Exposure {
  explicit Exposure(const Options& options);

  web::Address grpc;
  bool serves_http;
  std::optional<web::Address> http;  // If one was asked for.
  // Both null without --access.
  std::unique_ptr<access::Identity> identity;
  std::unique_ptr<access::TokenStore> tokens;
};

}  // namespace agelab
