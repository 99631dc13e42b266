#include "server/api/server.h"

#include <absl/synchronization/mutex.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <unistd.h>

#include "server/access/access_service.h"
#include "server/web/listener.h"

namespace agelab::api {
namespace {

using ServiceList = std::vector<std::unique_ptr<grpc::Service>>;

// It has no port.
std::unique_ptr<grpc::Server> StartServices(const ServiceList& services) {
  // Debian's Abseil is built to search for deadlocks at every lock, in every call of gRPC's.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  gpr_set_log_function([](gpr_log_func_args* entry) { spdlog::debug("gRPC: {}", entry->message); });
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  builder.SetMaxReceiveMessageSize(access::kMaxRequestBytes);
  for (const auto& service : services) builder.RegisterService(service.get());
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) throw std::runtime_error("gRPC did not start");
  for (const std::string& name : access::ServiceNames()) {
    server->GetHealthCheckService()->SetServingStatus(name, true);
  }
  return server;
}

std::shared_ptr<grpc::Channel> ChannelTo(grpc::Server& server) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return server.InProcessChannel(arguments);
}

// At most half of the descriptors, of which it first asks for all that it may have.
std::size_t RoomForConnections() {
  constexpr rlim_t kMostConnections = 2048;
  rlimit descriptors{};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  descriptors.rlim_cur = descriptors.rlim_max;
  setrlimit(RLIMIT_NOFILE, &descriptors);
  return std::min(kMostConnections, descriptors.rlim_max / 2);
}

}  // namespace

struct Server::State {
  State(Settings settings, access::Gate& gate, ServiceList all)
      : on_stopping(std::move(settings.on_stopping)),
        services(std::move(all)),
        server(StartServices(services)),
        door(gate, settings.identity, ChannelTo(*server), std::move(settings.on_call_end)),
        census(RoomForConnections(), settings.identity != nullptr),
        listener(settings.address, "--listen", std::bind_front(&State::Admit, this)) {}

  void Admit(int socket, const std::string& peer) {
    if (census.Admit(socket, peer)) {
      close(socket);
    } else {
      door.Serve(socket);
    }
  }

  const std::function<void()> on_stopping;
  const ServiceList services;
  const std::unique_ptr<grpc::Server> server;
  access::Door door;
  web::Census census;
  const web::Listener listener;
};

Server::Server(Settings settings, access::Gate& gate, ServiceList services) {
  services.push_back(access::MakeAccessService(gate));
  state_ = std::make_unique<State>(std::move(settings), gate, std::move(services));
}

Server::~Server() {
  state_->on_stopping();
  state_->server->GetHealthCheckService()->Shutdown();
}

const web::Address& Server::address() const { return state_->listener.address(); }

std::shared_ptr<grpc::Channel> Server::Channel() const { return state_->door.Channel(); }

}  // namespace agelab::api
