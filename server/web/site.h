#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "instruments/async/event_loop.h"
#include "server/web/http.h"

namespace grpc {
class Channel;
}

namespace agelab::access {
class Gate;
class Identity;
}  // namespace agelab::access

namespace agelab::web {

// All that the HTTP port serves: the API and /metrics, which pass the gate, and the dashboard's
// files and /healthz, which hold no data and do not. Any thread may ask.
struct Site {
  std::shared_ptr<grpc::Channel> api;
  access::Gate& gate;
  access::Identity* identity;  // Null with no TLS.
  std::filesystem::path dashboard;
  // The one that runs the interlocks, and on which `can_store` is called.
  instruments::EventLoop& loop;
  std::function<bool()> can_store;
  std::function<std::string()> metrics;

  void operator()(Request& request, Connection& connection) const;
};

}  // namespace agelab::web
