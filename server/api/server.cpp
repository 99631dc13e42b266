#include "server/api/server.h"

#include <vector>

#include <absl/synchronization/mutex.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <spdlog/spdlog.h>

#include "server/api/call.h"

namespace agelab::api {
namespace {

constexpr int kMaxRequestBytes = 16 << 20;

}  // namespace

struct Server::State {
  std::function<void()> on_stopping;
  std::vector<std::unique_ptr<grpc::Service>> services;
  std::unique_ptr<grpc::Server> server;
};

Server::Server(const web::Address& address, std::vector<std::unique_ptr<grpc::Service>> services,
               std::function<void()> on_stopping)
    : address_(address), state_(new State{std::move(on_stopping), std::move(services)}) {
  // Debian's Abseil is built to search for deadlocks at every lock, in every call of gRPC's.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  gpr_set_log_function([](gpr_log_func_args* entry) { spdlog::debug("gRPC: {}", entry->message); });
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  // By default gRPC would share the port with another daemon, each getting half the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // A station finds a dead link by pinging, and so does the daemon, to free the station's seat.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  builder.AddListeningPort(address.ToString(), grpc::InsecureServerCredentials(), &address_.port);
  for (const auto& service : state_->services) builder.RegisterService(service.get());
  state_->server = builder.BuildAndStart();
  if (!state_->server || address_.port == 0) {
    throw std::runtime_error("cannot listen on " + address.ToString() +
                             "; another program may have that port, so choose one with --listen");
  }
  for (const char* name : {"RunService", "ReadingService", "AnalysisService", "RackService",
                           "SafetyService", "IngestService", "StoreService", "FleetService"}) {
    state_->server->GetHealthCheckService()->SetServingStatus(std::string("agelab.v1.") + name,
                                                              true);
  }
}

std::shared_ptr<grpc::Channel> Server::Channel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return state_->server->InProcessChannel(arguments);
}

Server::~Server() {
  state_->on_stopping();
  state_->server->GetHealthCheckService()->Shutdown();
  state_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(500));
}

}  // namespace agelab::api
