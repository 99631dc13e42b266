#include "server/web/http_server.h"

#include <spdlog/spdlog.h>
#include <sys/socket.h>

#include "server/access/identity.h"

namespace agelab::web {
namespace {

constexpr std::size_t kMaxConnections = 128;

}  // namespace

HttpServer::HttpServer(const Address& address, access::Identity* identity, Handler handler)
    : identity_(identity),
      handler_(std::move(handler)),
      census_(kMaxConnections, identity != nullptr),
      listener_(std::make_unique<Listener>(address, "--http",
                                           std::bind_front(&HttpServer::Admit, this))) {}

HttpServer::~HttpServer() {
  listener_.reset();
  for (const Client& client : clients_) client.socket.ShutDown();
}

void HttpServer::Admit(int socket, const std::string& peer) {
  clients_.remove_if([](const Client& client) { return client.done.load(); });
  Client& client = clients_.emplace_back(socket, peer);
  try {
    if (const auto limit = census_.Admit(socket, peer)) throw std::runtime_error(*limit);
    client.thread = std::jthread([this, &client] { Serve(client); });
  } catch (const std::runtime_error& error) {
    if (identity_ == nullptr) TurnAway(socket, 503, error.what());
    shutdown(socket, SHUT_WR);
    client.done = true;
  }
}

void HttpServer::Serve(Client& client) {
  try {
    Wire wire(client.socket.descriptor);
    if (identity_ == nullptr || wire.StartTls(*identity_->Current()->context)) {
      Connection connection(wire);
      while (std::optional<Request> request = connection.Next()) {
        request->peer = client.peer;
        handler_(*request, connection);
      }
    }
  } catch (const std::exception& error) {
    spdlog::error("an HTTP request failed: {}", error.what());
  }
  client.done = true;
}

}  // namespace agelab::web
