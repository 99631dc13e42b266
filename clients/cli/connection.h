#pragma once

#include <memory>
#include <optional>
#include <string>

#include "clients/cli/access_options.h"

namespace grpc {
class ChannelCredentials;
}

namespace agelab::cli {

// A token is only ever sent in TLS, to a server whose certificate has been checked. Throws when the
// CA or the token cannot be read.
std::shared_ptr<grpc::ChannelCredentials> CredentialsFor(const ServerOptions& server);

// After a connection has failed: what TLS has to do with that, if anything. gRPC does not say, so
// this tries a handshake of its own, and sends nothing else.
std::optional<std::string> TlsProblem(const ServerOptions& server);

}  // namespace agelab::cli
