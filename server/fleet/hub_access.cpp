#include "server/fleet/hub_access.h"

#include <spdlog/spdlog.h>

#include "proto/files/text.h"
#include "storage/audit.h"
#include "storage/rows.h"

namespace agelab::fleet {
namespace {

bool InsertToken(storage::Connection& fleet, const v1::Token& token) {
  return fleet
      .Integer(
          "INSERT INTO agelab_access.tokens VALUES (?, ?, ?) ON CONFLICT DO NOTHING RETURNING 1",
          token.sha256(), token.name(), storage::ToJson(token))
      .has_value();
}

bool RevokeToken(storage::Connection& fleet, const std::string& name) {
  return fleet
      .Integer(
          "UPDATE agelab_access.tokens SET revoked = true WHERE name = ? AND NOT revoked "
          "RETURNING 1",
          name)
      .has_value();
}

}  // namespace

HubTokens::HubTokens(storage::Fleet& fleet, access::TokenStore& first) : fleet_(fleet) {
  const auto connection = fleet_.Borrow("BEGIN; LOCK agelab_access.tokens IN EXCLUSIVE MODE");
  for (const v1::Token& token : first.All()) {
    if (connection->Integer("SELECT 1 FROM agelab_access.tokens WHERE sha256 = ?", token.sha256()))
      continue;
    if (RevokeToken(*connection, token.name())) {
      spdlog::warn("the token {} of the access directory replaces the fleet's of that name",
                   files::Quoted(token.name()));
    }
    InsertToken(*connection, token);
  }
  connection->Script("COMMIT");
}

std::vector<v1::Token> HubTokens::All() {
  const auto connection = fleet_.Borrow();
  std::vector<v1::Token> tokens;
  for (storage::Rows rows =
           connection->Query("SELECT token_json FROM agelab_access.tokens WHERE NOT revoked");
       rows.Next();) {
    storage::FromJson(rows.Text(), tokens.emplace_back());
  }
  return tokens;
}

bool HubTokens::Add(const v1::Token& token) { return InsertToken(*fleet_.Borrow(), token); }

void HubTokens::Remove(const std::string& name) { RevokeToken(*fleet_.Borrow(), name); }

void HubAuditLog::Append(const std::vector<v1::AuditEntry>& entries) {
  const auto connection =
      fleet_.Borrow("BEGIN; SET LOCAL search_path = agelab_access; LOCK audit IN EXCLUSIVE MODE");
  storage::AppendAudit(*connection, entries);
  connection->Script("COMMIT");
}

std::vector<v1::AuditEntry> HubAuditLog::After(std::int64_t id, int most) {
  return storage::AuditAfter(*fleet_.Borrow("BEGIN; SET LOCAL search_path = agelab_access"), id,
                             most);
}

}  // namespace agelab::fleet
