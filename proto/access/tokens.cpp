#include "proto/access/tokens.h"

#include <algorithm>
#include <ctime>

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include "proto/access/directory.h"
#include "proto/access/secrets.h"
#include "proto/files/names.h"
#include "proto/files/problems.h"

namespace agelab::access {

v1::CreateTokenResponse Mint(const std::string& name, v1::Role role, const std::string& creator) {
  if (WithoutSecrets(name) != name) throw files::Refusal("that is a secret, and not a name");
  if (const auto problem = files::NameProblem(name)) throw files::Refusal(*problem);
  if (name == kLocalCaller) {
    throw files::Refusal("the name \"local\" is kept for callers that need no token");
  }
  if (role == v1::ROLE_UNSPECIFIED || !v1::Role_IsValid(role)) {
    throw files::Refusal(fmt::format("the role must be one of {}",
                                     fmt::join(files::EnumWords(v1::Role_descriptor()), ", ")));
  }
  v1::CreateTokenResponse minted;
  minted.set_secret(NewSecret());
  v1::Token& token = *minted.mutable_token();
  token.set_name(name);
  token.set_role(role);
  token.mutable_create_time()->set_seconds(std::time(nullptr));
  token.set_creator(creator);
  token.set_sha256(Sha256(minted.secret()));
  return minted;
}

std::vector<v1::Token> TokenFile::All() {
  const std::filesystem::path file = directory_ / kTokens;
  v1::StoredTokens stored;
  if (!google::protobuf::util::JsonStringToMessage(ReadCredential(file), &stored).ok()) {
    throw std::runtime_error(file.string() +
                             " is damaged; mend it, or remove it and run `agelab access reset`");
  }
  return {stored.tokens().begin(), stored.tokens().end()};
}

bool TokenFile::Add(const v1::Token& token) {
  bool is_new = false;
  Change([&](std::vector<v1::Token>& tokens) {
    is_new = std::ranges::count(tokens, token.name(), &v1::Token::name) == 0;
    if (is_new) tokens.push_back(token);
  });
  return is_new;
}

void TokenFile::Remove(const std::string& name) {
  Change([&](std::vector<v1::Token>& tokens) {
    std::erase_if(tokens, [&](const v1::Token& token) { return token.name() == name; });
  });
}

void TokenFile::Change(const std::function<void(std::vector<v1::Token>&)>& change) {
  const DirectoryTurn turn(directory_);
  std::vector<v1::Token> tokens = exists(directory_ / kTokens) ? All() : std::vector<v1::Token>();
  change(tokens);
  v1::StoredTokens stored;
  stored.mutable_tokens()->Add(tokens.begin(), tokens.end());
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.preserve_proto_field_names = true;
  std::string json;
  if (!google::protobuf::util::MessageToJsonString(stored, &json, options).ok()) {
    throw std::runtime_error("the tokens cannot be put in JSON");
  }
  WriteCredential(directory_ / kTokens, json, Readers::kOwner);
}

}  // namespace agelab::access
