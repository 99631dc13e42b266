#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "instruments/async/event_loop.h"
#include "server/api/server.h"
#include "server/exposure.h"
#include "server/ops/metrics.h"
#include "server/web/http_server.h"

namespace agelab {

// The daemon's two ports, both behind one gate. They are served until this is destroyed.
class Ports {
 public:
  struct Served {
    std::vector<std::unique_ptr<grpc::Service>> services;
    // Is to make the calls that are under way end.
    std::function<void()> on_stopping;
    // /healthz calls `can_store` on this loop.
    instruments::EventLoop& loop;
    std::function<bool()> can_store;
    // Those of the ports are added to them.
    ops::Metrics& metrics;
  };

  // Throws when it cannot listen.
  Ports(const Exposure& exposure, access::Gate& gate, Served served);

  // In the log; and for whoever started us, as all that goes to standard output.
  void Announce() const;

  // Through the gate, from within this process. See access::CallAs.
  [[nodiscard]] std::shared_ptr<grpc::Channel> Channel() const { return grpc_.Channel(); }

 private:
  void Count(const std::string& method, grpc::StatusCode code);
  void Report(ops::Scrape& scrape);

  access::Identity* const identity_;
  std::mutex mutex_;
  std::map<std::pair<std::string, grpc::StatusCode>, std::int64_t> calls_;  // Guarded by mutex_.
  const api::Server grpc_;
  std::unique_ptr<web::HttpServer> http_;
};

}  // namespace agelab
