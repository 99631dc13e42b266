#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "proto/access/tokens.h"

namespace agelab::access {

// A token, and what is being done with it.
struct Account {
  explicit Account(v1::Token of) : token(std::move(of)) {}

  const v1::Token token;
  std::atomic<bool> revoked = false;

  // The rest is the Gate's, under its mutex.
  int open_calls = 0;
  // When the calls so far will have been paid for, at the allowed rate.
  std::chrono::steady_clock::time_point paid_time;
  // Until then, going over a limit is not put in the audit log again.
  std::chrono::steady_clock::time_point quiet_time;
};

// The tokens of a store, kept in memory so that no call waits for it, and read again twice a
// second. Safe from any thread.
class Keyring {
 public:
  // A store that cannot be read lets nobody in, but is no reason to leave a rack without its
  // daemon.
  explicit Keyring(TokenStore& store);

  // Null for a secret that is unknown or revoked.
  [[nodiscard]] std::shared_ptr<Account> Find(std::string_view secret) const;
  // The store has not been readable for so long that a revocation may have been missed.
  [[nodiscard]] bool IsStale() const;

  // These go to the store, and throw Refused or what it does. No token comes with its hash.
  v1::CreateTokenResponse Create(const std::string& name, v1::Role role,
                                 const std::string& creator);
  v1::Token Revoke(const std::string& name);
  std::vector<v1::Token> ByName();

 private:
  void Adopt(const std::vector<v1::Token>& tokens);
  void Remember(const std::vector<v1::Token>& tokens);
  void Reread();
  void KeepUp(const std::stop_token& stop);

  // Held from reading the store until Adopt, so that older news never replaces newer.
  std::mutex store_mutex_;
  TokenStore& store_;
  std::set<std::string> to_remove_;  // The hashes of those whose revocation is yet to be stored.
  bool failing_ = false;

  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Account>> by_hash_;  // Guarded by mutex_.
  std::atomic<std::chrono::steady_clock::time_point> read_time_;

  std::jthread thread_;  // Last, so that it ends first.
};

}  // namespace agelab::access
