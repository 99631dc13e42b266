#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace agelab::cli {

// How to reach a daemon. With a CA or a token, that is by TLS.
struct ServerOptions {
  std::string address = "127.0.0.1:7450";
  std::string ca;
  std::string token;  // Or the name of a file that has it.

  [[nodiscard]] bool tls() const { return !ca.empty() || !token.empty(); }
};

struct AccessOptions {
  std::string directory;
  std::string signer;
  std::vector<std::string> hosts;
  std::string name;
  std::string role;
  std::string expected_hash;
  std::size_t last = 50;
};

}  // namespace agelab::cli
