#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <mutex>
#include <string>

struct ssl_ctx_st;

namespace agelab::access {

// The daemon's certificate and key. Safe from any thread.
//
// Restarting a daemon interrupts its runs, so the files are read again for each connection. If they
// have become unusable, those that were last good stay in use.
class Identity {
 public:
  struct Keys {
    std::string chain_pem;
    std::string key_pem;
    std::shared_ptr<ssl_ctx_st> context;
  };

  // Throws when the files cannot be used.
  explicit Identity(std::filesystem::path directory);

  std::shared_ptr<const Keys> Current();

  // Whether the certificate is for a host as URLs have it.
  bool Names(const std::string& host);
  // Empty if it has none.
  std::string FirstName();
  std::chrono::system_clock::time_point expire_time();

 private:
  void Reload();

  const std::filesystem::path directory_;
  std::mutex mutex_;  // Guards the rest.
  std::shared_ptr<const Keys> keys_;
  std::string last_problem_;
};

}  // namespace agelab::access
