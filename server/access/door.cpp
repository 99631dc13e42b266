#include "server/access/door.h"

#include <thread>

#include <grpc/grpc_security.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include "server/access/identity.h"
#include "server/access/relay.h"

namespace agelab::access {
namespace {

// TLS with whatever certificate the Identity has at each handshake, which only gRPC's C API offers.
class RenewableCredentials final : public grpc::ServerCredentials {
 public:
  explicit RenewableCredentials(Identity& identity) : identity_(identity) {}

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    grpc_server_credentials* const credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(
            GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE, Fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  // gRPC makes one such call at a time.
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self, grpc_ssl_server_certificate_config** config) {
    auto& credentials = *static_cast<RenewableCredentials*>(self);
    const std::shared_ptr<const Identity::Keys> keys = credentials.identity_.Current();
    if (std::exchange(credentials.given_, keys) == keys) {
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    }
    const grpc_ssl_pem_key_cert_pair pair{keys->key_pem.c_str(), keys->chain_pem.c_str()};
    // gRPC insists on roots for clients' certificates, though it is to ask for none.
    *config = grpc_ssl_server_certificate_config_create(pair.cert_chain, &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  Identity& identity_;
  std::shared_ptr<const Identity::Keys> given_;
};

// Reflection adds itself to every server, and here would be in front of the Gate.
class NoPlugins final : public grpc::ServerBuilderOption {
 public:
  void UpdateArguments(grpc::ChannelArguments* /*arguments*/) override {}
  void UpdatePlugins(std::vector<std::unique_ptr<grpc::ServerBuilderPlugin>>* plugins) override {
    plugins->clear();
  }
};

void SetLimits(grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  // gRPC would hold a message against the limit only before it is inflated.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.AddChannelArgument(
      GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS,
      static_cast<int>(std::chrono::milliseconds(kHandshakePatience).count()));
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, 300'000);
  // Clients queue at this one, so it is above the Gate's, which refuse, and let a stop by.
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, 5000);
  // A station finds a dead link by pinging, and so does the daemon, to free the station's seat.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
}

}  // namespace

class Door::State {
 public:
  State(Gate& gate, Identity* identity, std::shared_ptr<grpc::Channel> services,
        CallObserver observer)
      : shared_{gate, grpc::GenericStub(std::move(services)), std::move(observer)},
        credentials_(identity == nullptr ? grpc::InsecureServerCredentials()
                                         : std::make_shared<RenewableCredentials>(*identity)) {
    grpc::EnableDefaultHealthCheckService(false);
    grpc::ServerBuilder builder;
    builder.SetOption(std::make_unique<NoPlugins>());
    SetLimits(builder);
    builder.RegisterAsyncGenericService(&shared_.arrivals);
    shared_.queue = builder.AddCompletionQueue();
    acceptor_ = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD, credentials_);
    server_ = builder.BuildAndStart();
    if (!server_) throw std::runtime_error("gRPC did not start");
    thread_ = std::thread([this] { Work(); });
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  ~State() {
    server_->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(500));
    thread_.join();
    shared_.queue->Shutdown();
    void* tag = nullptr;
    for (bool ok = false; shared_.queue->Next(&tag, &ok);) {
    }
  }

  void Serve(int socket) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
    connection.fd = socket;
    acceptor_->HandleNewConnection(&connection);
  }

  [[nodiscard]] std::shared_ptr<grpc::Channel> Channel() const {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);
    return server_->InProcessChannel(arguments);
  }

 private:
  // Until shutdown there is always a relay: the one that waits for the next call.
  void Work() {
    const gpr_timespec interval = gpr_time_from_millis(500, GPR_TIMESPAN);
    gpr_timespec review_time = gpr_now(GPR_CLOCK_MONOTONIC);
    Relay::AcceptAll(shared_);
    while (!shared_.relays.empty()) {
      void* tag = nullptr;
      bool ok = false;
      if (shared_.queue->AsyncNext(&tag, &ok, review_time) == grpc::CompletionQueue::GOT_EVENT) {
        static_cast<Step*>(tag)->Complete(ok);
      }
      const gpr_timespec now = gpr_now(GPR_CLOCK_MONOTONIC);
      if (gpr_time_cmp(now, review_time) < 0) continue;
      for (Relay* relay : shared_.relays) relay->Review();
      review_time = gpr_time_add(now, interval);
    }
  }

  Relay::Shared shared_;
  std::shared_ptr<grpc::ServerCredentials> credentials_;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor_;
  std::unique_ptr<grpc::Server> server_;
  std::thread thread_;
};

Door::Door(Gate& gate, Identity* identity, std::shared_ptr<grpc::Channel> services,
           CallObserver observer)
    : state_(std::make_unique<State>(gate, identity, std::move(services), std::move(observer))) {}

Door::~Door() = default;

void Door::Serve(int socket) { state_->Serve(socket); }

std::shared_ptr<grpc::Channel> Door::Channel() const { return state_->Channel(); }

}  // namespace agelab::access
