#include "server/web/listener.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <system_error>

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

namespace agelab::web {
namespace {

void TurnOn(int socket, int level, int option) {
  const int on = 1;
  setsockopt(socket, level, option, &on, sizeof on);
}

// Returns the port.
int Listen(int socket, const Address& address, const char* option) {
  const addrinfo hints{.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const bool known =
      getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found) == 0;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  TurnOn(socket, SOL_SOCKET, SO_REUSEADDR);
  std::string port(NI_MAXSERV, '\0');
  if (!known || bind(socket, found->ai_addr, found->ai_addrlen) != 0 ||
      listen(socket, SOMAXCONN) != 0 ||
      getsockname(socket, found->ai_addr, &found->ai_addrlen) != 0 ||
      getnameinfo(found->ai_addr, found->ai_addrlen, nullptr, 0, port.data(), NI_MAXSERV,
                  NI_NUMERICSERV) != 0) {
    const std::string cause = std::system_category().message(errno);
    throw CannotListen(fmt::format("cannot listen on {} ({}); choose another port with {}",
                                   address.ToString(), cause, option));
  }
  return std::stoi(port);
}

// Zero for a descriptor that is closed.
ino_t InodeOf(int descriptor) {
  struct stat about{};
  return fstat(descriptor, &about) == 0 ? about.st_ino : 0;
}

}  // namespace

OwnedSocket::~OwnedSocket() { close(descriptor); }

void OwnedSocket::ShutDown() const { shutdown(descriptor, SHUT_RDWR); }

Listener::Listener(Address address, const char* option, Take take)
    : take_(std::move(take)),
      socket_(socket(address.IsIpv6() ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)),
      address_(std::move(address)) {
  address_.port = Listen(socket_.descriptor, address_, option);
  thread_ = std::jthread([this] { Accept(); });
}

Listener::~Listener() {
  stopping_ = true;
  socket_.ShutDown();
}

void Listener::Accept() {
  while (!stopping_) {
    sockaddr_storage storage{};
    auto* const from = reinterpret_cast<sockaddr*>(&storage);
    socklen_t size = sizeof storage;
    const int accepted = accept4(socket_.descriptor, from, &size, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (accepted >= 0) {
      TurnOn(accepted, IPPROTO_TCP, TCP_NODELAY);
      std::array<char, NI_MAXHOST> peer{};
      getnameinfo(from, size, peer.data(), NI_MAXHOST, nullptr, 0, NI_NUMERICHOST);
      take_(accepted, peer.data());
    } else if (!stopping_) {
      std::this_thread::sleep_for(std::chrono::milliseconds(50));  // Out of descriptors, perhaps.
    }
  }
}

std::optional<std::string> Census::Admit(int socket, const std::string& peer) {
  std::erase_if(counted_, [&](const Counted& one) { return one.socket == socket; });
  if (LimitReached(peer)) {
    std::erase_if(counted_, [](const Counted& one) { return InodeOf(one.socket) != one.inode; });
  }
  std::optional<std::string> limit = LimitReached(peer);
  if (!limit) counted_.push_back({socket, InodeOf(socket), peer});
  return limit;
}

std::optional<std::string> Census::LimitReached(const std::string& peer) const {
  if (counted_.size() >= most_) return fmt::format("all {} connections are taken", most_);
  const std::size_t of_peer = std::ranges::count(counted_, peer, &Counted::peer);
  if (of_peer < most_of_peer_) return std::nullopt;
  return fmt::format("{} already has {} connections", peer, of_peer);
}

}  // namespace agelab::web
