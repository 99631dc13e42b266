#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "instruments/async/event_loop.h"
#include "server/web/http.h"

namespace grpc {
class Channel;
}

namespace agelab::web {

// All that the HTTP port serves: the API, the dashboard's files and /healthz. Any thread may ask.
struct Site {
  std::shared_ptr<grpc::Channel> api;
  std::filesystem::path dashboard;
  // The one that runs the interlocks, and on which `can_store` is called.
  instruments::EventLoop& loop;
  std::function<bool()> can_store;

  void operator()(const Request& request, Connection& connection) const;
};

}  // namespace agelab::web
