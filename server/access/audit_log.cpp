#include "server/access/audit_log.h"

#include "storage/audit.h"
#include "storage/store.h"

namespace agelab::access {

void StoredAuditLog::Append(const std::vector<v1::AuditEntry>& entries) {
  store_.Commit([&](storage::Transaction& transaction) {
    storage::AppendAudit(transaction.Read().database(), entries);
  });
}

std::vector<v1::AuditEntry> StoredAuditLog::After(std::int64_t id, int most) {
  return storage::AuditAfter(store_.Read().database(), id, most);
}

}  // namespace agelab::access
