#pragma once

#include "proto/access/tokens.h"
#include "server/access/audit_log.h"
#include "storage/fleet/fleet.h"

// The tokens and the audit log that all hubs of a fleet share.
namespace agelab::fleet {

class HubTokens final : public access::TokenStore {
 public:
  // Takes in those of `first` that the fleet has never had, each in place of any with its name.
  // That is how the first admin gets in, and a lost one is replaced.
  HubTokens(storage::Fleet& fleet, access::TokenStore& first);

  std::vector<v1::Token> All() override;
  bool Add(const v1::Token& token) override;
  void Remove(const std::string& name) override;

 private:
  storage::Fleet& fleet_;
};

class HubAuditLog final : public access::AuditLog {
 public:
  explicit HubAuditLog(storage::Fleet& fleet) : fleet_(fleet) {}

  void Append(const std::vector<v1::AuditEntry>& entries) override;
  std::vector<v1::AuditEntry> After(std::int64_t id, int most) override;

 private:
  storage::Fleet& fleet_;
};

}  // namespace agelab::fleet
