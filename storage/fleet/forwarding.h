#pragma once

#include <functional>
#include <optional>
#include <string>

#include "storage/fleet/fleet.h"

// A hub's calls reach a site through the fleet's database. So a site needs no open port, and a hub
// no key to it.
namespace agelab::storage {

struct ForwardedCall {
  std::string method;
  std::string caller;
  std::string request;
};

struct ForwardedAnswer {
  int code = 0;       // gRPC's.
  std::string bytes;  // The response, or else the status's message.
};

// For a hub. A call that the site has not taken in a few seconds is withdrawn, so that no plan
// starts after its sender was told that it had not. Throws a passing StorageError that says which.
ForwardedAnswer Forward(Fleet& fleet, const std::string& site, const ForwardedCall& call,
                        const std::function<bool()>& abandoned);

// For a site: answers a call, if one waits. Returns whether one did.
bool AnswerForwarded(Connection& fleet, const std::string& site,
                     const std::function<ForwardedAnswer(const ForwardedCall&)>& answer);

}  // namespace agelab::storage
