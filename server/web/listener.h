#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include <sys/types.h>

#include "server/web/address.h"

namespace agelab::web {

class CannotListen : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct OwnedSocket {
  explicit OwnedSocket(int opened) : descriptor(opened) {}
  OwnedSocket(const OwnedSocket&) = delete;
  OwnedSocket& operator=(const OwnedSocket&) = delete;
  ~OwnedSocket();

  // Wakes whoever waits on it.
  void ShutDown() const;

  const int descriptor;
};

// Accepts TCP connections, on a thread of its own, until it is destroyed.
class Listener {
 public:
  // Takes over a socket that does not block. `peer` is an address with no port.
  using Take = std::function<void(int socket, const std::string& peer)>;

  // `option` is the one that chooses the address, for messages. Throws CannotListen.
  Listener(Address address, const char* option, Take take);
  ~Listener();

  // With the port that was chosen, if it was given as zero.
  [[nodiscard]] const Address& address() const { return address_; }

 private:
  void Accept();

  const Take take_;
  const OwnedSocket socket_;
  Address address_;
  std::atomic<bool> stopping_ = false;
  std::jthread thread_;
};

// Limits a port's connections, so that they cannot use up the descriptors that the database and the
// instruments need. It sees for itself which have been closed, as gRPC does not say. For one
// thread.
class Census {
 public:
  // Where it is `shared` among machines, each may have half.
  Census(std::size_t most, bool shared) : most_(most), most_of_peer_(shared ? most / 2 : most) {}

  // Counts it, or else says why there is no room.
  std::optional<std::string> Admit(int socket, const std::string& peer);

 private:
  struct Counted {
    int socket;
    ino_t inode;
    std::string peer;
  };

  [[nodiscard]] std::optional<std::string> LimitReached(const std::string& peer) const;

  const std::size_t most_;
  const std::size_t most_of_peer_;
  std::vector<Counted> counted_;
};

}  // namespace agelab::web
