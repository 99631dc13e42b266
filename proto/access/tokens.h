#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "agelab/v1/access_service.pb.h"

namespace agelab::access {

// Who every caller is taken for where no token is asked for. No token has this name.
inline constexpr const char* kLocalCaller = "local";

// A token that is not stored yet. Throws files::Refusal for a bad name or role.
v1::CreateTokenResponse Mint(const std::string& name, v1::Role role, const std::string& creator);

// Where tokens are kept, each with the hash of its secret. Other processes may change it too, and
// any method may throw.
class TokenStore {
 public:
  virtual ~TokenStore() = default;

  virtual std::vector<v1::Token> All() = 0;
  // False, and nothing is changed, when one has that name.
  virtual bool Add(const v1::Token& token) = 0;
  // Harmless when there is none.
  virtual void Remove(const std::string& name) = 0;
};

// The tokens of an access directory. They are not in the database, so that restoring a backup
// brings none back.
class TokenFile final : public TokenStore {
 public:
  explicit TokenFile(std::filesystem::path directory) : directory_(std::move(directory)) {}

  std::vector<v1::Token> All() override;
  bool Add(const v1::Token& token) override;
  void Remove(const std::string& name) override;

 private:
  void Change(const std::function<void(std::vector<v1::Token>&)>& change);

  const std::filesystem::path directory_;
};

}  // namespace agelab::access
