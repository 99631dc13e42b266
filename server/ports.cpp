#include "server/ports.h"

#include <iostream>

#include <grpcpp/impl/service_type.h>
#include <spdlog/spdlog.h>

#include "server/ops/log.h"
#include "server/web/protocols.h"
#include "server/web/site.h"

namespace agelab {
namespace {

std::filesystem::path DashboardDirectory() {
  return std::filesystem::canonical("/proc/self/exe").parent_path().parent_path() /
         "share/agelab/dashboard";
}

// Unless told otherwise, it goes by gRPC's port, so that each daemon of a machine has an address
// that lasts; and a port that nobody asked for is no reason to leave a rack without its daemon.
std::unique_ptr<web::HttpServer> ServeHttp(const Exposure& exposure, const web::Site& site) {
  constexpr int kAboveGrpc = 1000;
  const auto serve = [&](const web::Address& address) {
    return std::make_unique<web::HttpServer>(address, site.identity, site);
  };
  if (exposure.http) return serve(*exposure.http);
  const auto& [host, port] = exposure.grpc;
  try {
    if (port != 0 && port + kAboveGrpc <= UINT16_MAX) return serve({host, port + kAboveGrpc});
  } catch (const web::CannotListen& error) {
    spdlog::warn("{}; taking a free one", error.what());
  }
  return serve({host, 0});
}

}  // namespace

Ports::Ports(const Exposure& exposure, access::Gate& gate, Served served)
    : identity_(exposure.identity.get()),
      grpc_({exposure.grpc, identity_, std::move(served.on_stopping),
             std::bind_front(&Ports::Count, this)},
            gate, std::move(served.services)) {
  if (!exposure.serves_http) return;
  ops::Metrics& metrics = served.metrics;
  metrics.Add(std::bind_front(&Ports::Report, this));
  http_ = ServeHttp(exposure, {Channel(), gate, identity_, DashboardDirectory(), served.loop,
                               served.can_store, [&metrics] { return metrics.Text(); }});
}

void Ports::Announce() const {
  spdlog::info("gRPC on {}", grpc_.address().ToString());
  std::string ready = fmt::format("listening on {}\n", grpc_.address().ToString());
  if (http_) {
    web::Address address = http_->address();
    spdlog::info("HTTP on {}", address.ToString());
    if (address.host == "0.0.0.0" || address.host == "::") address.host = identity_->FirstName();
    ready += fmt::format("dashboard at {}://{}/\n", identity_ == nullptr ? "http" : "https",
                         address.ToString());
  }
  ops::Log::Flush();
  std::cout << ready << std::flush;
}

void Ports::Count(const std::string& method, grpc::StatusCode code) {
  const std::scoped_lock lock(mutex_);
  ++calls_[{method, code}];
}

void Ports::Report(ops::Scrape& scrape) {
  if (identity_ != nullptr) {
    scrape.Gauge(
        "agelab_certificate_expiry_timestamp_seconds", "When the daemon's certificate runs out.",
        static_cast<double>(std::chrono::system_clock::to_time_t(identity_->expire_time())));
  }
  const std::scoped_lock lock(mutex_);
  for (const auto& [kind, count] : calls_) {
    scrape.Counter("agelab_calls_total", "Calls of the API that have ended.",
                   static_cast<double>(count),
                   {{"method", kind.first}, {"code", web::CodeName(kind.second)}});
  }
}

}  // namespace agelab
