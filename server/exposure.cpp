#include "server/exposure.h"

namespace agelab {

Exposure::Exposure(const Options& options)
    : grpc(web::ParseAddress(options.listen, !options.access.empty())),
      serves_http(options.http != "off") {
  if (serves_http && !options.http.empty()) {
    http = web::ParseAddress(options.http, !options.access.empty());
  }
  if (options.access.empty()) return;
  identity = std::make_unique<access::Identity>(options.access);
  tokens = std::make_unique<access::TokenFile>(options.access);
}

}  // namespace agelab
