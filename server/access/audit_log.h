#pragma once

#include <cstdint>
#include <vector>

#include "agelab/v1/access_service.pb.h"

namespace agelab::storage {
class Store;
}

namespace agelab::access {

// Where the audit log is kept. Safe from any thread, and either method may throw.
class AuditLog {
 public:
  virtual ~AuditLog() = default;

  // Links them to the last that is stored (see AuditChain), and stores all or none. Returns once
  // they would survive a power cut.
  virtual void Append(const std::vector<v1::AuditEntry>& entries) = 0;
  // Oldest first.
  virtual std::vector<v1::AuditEntry> After(std::int64_t id, int most) = 0;
};

// In agelab.db.
class StoredAuditLog final : public AuditLog {
 public:
  explicit StoredAuditLog(storage::Store& store) : store_(store) {}

  void Append(const std::vector<v1::AuditEntry>& entries) override;
  std::vector<v1::AuditEntry> After(std::int64_t id, int most) override;

 private:
  storage::Store& store_;
};

}  // namespace agelab::access
