#include "server/access/caller.h"

#include <grpcpp/client_context.h>
#include <grpcpp/server_context.h>
#include <openssl/crypto.h>

#include "proto/access/secrets.h"

namespace agelab::access {
namespace {

constexpr const char* kCallerKey = "agelab-caller-bin";

const std::string& ProcessSecret() {
  static const std::string kSecret = NewSecret();
  return kSecret;
}

}  // namespace

void CallAs(grpc::ClientContext& context, const v1::Caller& caller) {
  context.AddMetadata(kCallerKey, ProcessSecret() + caller.SerializeAsString());
}

v1::Caller CallerOf(const grpc::ServerContext& context) {
  const std::string& secret = ProcessSecret();
  const auto found = context.client_metadata().find(kCallerKey);
  if (found == context.client_metadata().end()) return {};
  const std::string value(found->second.begin(), found->second.end());
  v1::Caller caller;
  const bool ours = value.size() >= secret.size() &&
                    CRYPTO_memcmp(value.data(), secret.data(), secret.size()) == 0;
  return ours && caller.ParseFromString(value.substr(secret.size())) ? caller : v1::Caller();
}

}  // namespace agelab::access
