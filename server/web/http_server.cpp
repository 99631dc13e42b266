#include "server/web/http_server.h"

#include <atomic>
#include <cerrno>
#include <list>
#include <system_error>
#include <thread>
#include <utility>

#include <netdb.h>
#include <netinet/tcp.h>
#include <spdlog/spdlog.h>
#include <sys/socket.h>
#include <unistd.h>

namespace agelab::web {
namespace {

struct OwnedSocket {
  explicit OwnedSocket(int opened) : descriptor(opened) {}
  OwnedSocket(const OwnedSocket&) = delete;
  OwnedSocket& operator=(const OwnedSocket&) = delete;
  ~OwnedSocket() { close(descriptor); }

  void TurnOn(int level, int option) const {
    const int on = 1;
    setsockopt(descriptor, level, option, &on, sizeof on);
  }
  // Wakes whoever waits on it.
  void ShutDown() const { shutdown(descriptor, SHUT_RDWR); }

  const int descriptor;
};

// Returns the port.
int Listen(const OwnedSocket& socket, const Address& address) {
  const addrinfo hints{.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const bool known =
      getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found) == 0;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  socket.TurnOn(SOL_SOCKET, SO_REUSEADDR);
  std::string port(NI_MAXSERV, '\0');
  if (!known || bind(socket.descriptor, found->ai_addr, found->ai_addrlen) != 0 ||
      listen(socket.descriptor, SOMAXCONN) != 0 ||
      getsockname(socket.descriptor, found->ai_addr, &found->ai_addrlen) != 0 ||
      getnameinfo(found->ai_addr, found->ai_addrlen, nullptr, 0, port.data(), NI_MAXSERV,
                  NI_NUMERICSERV) != 0) {
    const std::string cause = std::system_category().message(errno);
    throw CannotListen(fmt::format("cannot listen on {} ({}); choose another port with --http",
                                   address.ToString(), cause));
  }
  return std::stoi(port);
}

}  // namespace

class HttpServer::Listener {
 public:
  Listener(Address& address, Handler handler)
      : handler_(std::move(handler)),
        socket_(socket(address.host == "::1" ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    address.port = Listen(socket_, address);
    accepting_ = std::jthread([this] { Accept(); });
  }
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  ~Listener() {
    stopping_ = true;
    socket_.ShutDown();
    accepting_.join();
    for (const Client& client : clients_) client.socket.ShutDown();
  }

 private:
  struct Client {
    explicit Client(int accepted) : socket(accepted) {}

    OwnedSocket socket;
    std::atomic<bool> done = false;
    std::jthread thread;
  };

  void Accept() {
    while (!stopping_) {
      const int accepted = accept4(socket_.descriptor, nullptr, nullptr, SOCK_CLOEXEC);
      clients_.remove_if([](const Client& client) { return client.done.load(); });
      if (accepted >= 0) {
        Admit(clients_.emplace_back(accepted));
      } else if (!stopping_) {
        std::this_thread::sleep_for(std::chrono::milliseconds(50));  // Out of descriptors, perhaps.
      }
    }
  }

  void Admit(Client& client) {
    try {
      if (clients_.size() > kMaxConnections) {
        throw std::runtime_error(fmt::format("all {} connections are taken", kMaxConnections));
      }
      client.socket.TurnOn(IPPROTO_TCP, TCP_NODELAY);
      client.thread = std::jthread([this, &client] { Serve(client); });
    } catch (const std::runtime_error& error) {
      TurnAway(client.socket.descriptor, error.what());
      shutdown(client.socket.descriptor, SHUT_WR);
      client.done = true;
    }
  }

  void Serve(Client& client) {
    try {
      Connection connection(client.socket.descriptor);
      while (const std::optional<Request> request = connection.Next()) {
        handler_(*request, connection);
      }
    } catch (const std::exception& error) {
      spdlog::error("an HTTP request failed: {}", error.what());
    }
    client.done = true;
  }

  const Handler handler_;
  const OwnedSocket socket_;
  std::atomic<bool> stopping_ = false;
  std::list<Client> clients_;  // Only for the accepting thread, while that runs.
  std::jthread accepting_;
};

HttpServer::HttpServer(const Address& address, Handler handler)
    : address_(address), listener_(std::make_unique<Listener>(address_, std::move(handler))) {}

HttpServer::~HttpServer() = default;

}  // namespace agelab::web
