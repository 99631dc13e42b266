#include "server/access/keyring.h"

#include <algorithm>
#include <condition_variable>
#include <utility>

#include <spdlog/spdlog.h>

#include "proto/access/secrets.h"
#include "proto/files/names.h"
#include "proto/files/text.h"
#include "server/access/refused.h"

namespace agelab::access {
namespace {

constexpr std::size_t kMostTokens = 1000;
constexpr std::chrono::milliseconds kRereadInterval{500};
constexpr std::chrono::seconds kLongestUnread{10};

}  // namespace

Keyring::Keyring(TokenStore& store) : store_(store) {
  Reread();
  thread_ = std::jthread([this](const std::stop_token& stop) { KeepUp(stop); });
}

// How long the search takes can tell only of a hash, from which no secret follows.
std::shared_ptr<Account> Keyring::Find(std::string_view secret) const {
  const std::string hash = Sha256(secret);
  const std::scoped_lock lock(mutex_);
  const auto found = by_hash_.find(hash);
  return found == by_hash_.end() ? nullptr : found->second;
}

bool Keyring::IsStale() const {
  return std::chrono::steady_clock::now() - read_time_.load() > kLongestUnread;
}

v1::CreateTokenResponse Keyring::Create(const std::string& name, v1::Role role,
                                        const std::string& creator) {
  v1::CreateTokenResponse minted = Mint(name, role, creator);
  const std::scoped_lock lock(store_mutex_);
  std::vector<v1::Token> tokens = store_.All();
  if (tokens.size() >= kMostTokens) {
    throw Refused(grpc::RESOURCE_EXHAUSTED,
                  fmt::format("there are already {} tokens; revoke some", kMostTokens));
  }
  if (!store_.Add(minted.token())) {
    throw Refused(
        grpc::ALREADY_EXISTS,
        fmt::format("there is a token {}; revoke it, or choose another name", files::Quoted(name)));
  }
  tokens.push_back(minted.token());
  Adopt(tokens);
  minted.mutable_token()->clear_sha256();
  return minted;
}

v1::Token Keyring::Revoke(const std::string& name) {
  const std::scoped_lock lock(store_mutex_);
  std::vector<v1::Token> tokens = store_.All();
  const auto found = std::ranges::find(tokens, name, &v1::Token::name);
  if (found == tokens.end()) {
    throw Refused(grpc::NOT_FOUND,
                  fmt::format("no token has the name {}; `agelab token list` has the names",
                              files::Quoted(WithoutSecrets(name))));
  }
  if (found->role() == v1::ROLE_ADMIN &&
      std::ranges::count(tokens, v1::ROLE_ADMIN, &v1::Token::role) == 1) {
    throw Refused(grpc::FAILED_PRECONDITION, "that is the last admin token; make another first");
  }
  v1::Token revoked = *found;
  to_remove_.insert(revoked.sha256());
  try {
    Adopt(tokens);
  } catch (const std::exception& error) {
    throw Refused(grpc::UNAVAILABLE,
                  fmt::format("the token is revoked, but a restart would bring it back until that "
                              "can be stored: {}",
                              error.what()));
  }
  revoked.clear_sha256();
  return revoked;
}

std::vector<v1::Token> Keyring::ByName() {
  const std::scoped_lock lock(store_mutex_);
  std::vector<v1::Token> tokens = store_.All();
  std::ranges::sort(tokens, {}, &v1::Token::name);
  for (v1::Token& token : tokens) token.clear_sha256();
  return tokens;
}

void Keyring::Adopt(const std::vector<v1::Token>& tokens) {
  Remember(tokens);
  for (const v1::Token& token : tokens) {
    if (to_remove_.contains(token.sha256())) store_.Remove(token.name());
  }
  to_remove_.clear();
}

void Keyring::Remember(const std::vector<v1::Token>& tokens) {
  const std::scoped_lock lock(mutex_);
  auto before = std::exchange(by_hash_, {});
  for (const v1::Token& token : tokens) {
    if (to_remove_.contains(token.sha256())) continue;
    const auto known = before.find(token.sha256());
    if (known != before.end() && known->second->token.name() == token.name() &&
        known->second->token.role() == token.role()) {
      by_hash_.insert_or_assign(token.sha256(), std::move(before.extract(known).mapped()));
    } else {
      by_hash_.emplace(token.sha256(), std::make_shared<Account>(token));
    }
  }
  for (const auto& [hash, account] : before) account->revoked = true;
  read_time_ = std::chrono::steady_clock::now();
}

void Keyring::Reread() {
  try {
    Adopt(store_.All());
    if (std::exchange(failing_, false)) spdlog::info("the tokens are in order again");
  } catch (const std::exception& error) {
    if (!std::exchange(failing_, true)) spdlog::error("the tokens: {}", error.what());
  }
}

void Keyring::KeepUp(const std::stop_token& stop) {
  std::condition_variable_any never;
  std::unique_lock lock(store_mutex_);
  while (!never.wait_for(lock, stop, kRereadInterval, [&] { return stop.stop_requested(); })) {
    Reread();
  }
}

}  // namespace agelab::access
