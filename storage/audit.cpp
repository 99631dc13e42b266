#include "storage/audit.h"

#include "proto/access/audit_chain.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

access::AuditChain EndOfAudit(Connection& database) {
  Rows last = database.Query("SELECT id, hash FROM audit ORDER BY id DESC LIMIT 1");
  if (!last.Next()) return {};
  return {last.Integer(), last.Text()};
}

}  // namespace

void AppendAudit(Connection& database, const std::vector<v1::AuditEntry>& entries) {
  access::AuditChain chain = EndOfAudit(database);
  for (v1::AuditEntry entry : entries) {
    chain.Link(entry);
    database.Execute(
        "INSERT INTO audit (id, time, caller, role, peer, method, request, outcome, reason, hash) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        entry.id(), ToMicros(entry.call_time()), entry.caller(), files::Word(entry.role()),
        entry.peer(), entry.method(), entry.request(), files::Word(entry.outcome()), entry.reason(),
        entry.hash());
  }
}

std::vector<v1::AuditEntry> AuditAfter(Connection& database, std::int64_t id, int most) {
  std::vector<v1::AuditEntry> entries;
  for (Rows rows = database.Query(
           "SELECT id, time, caller, role, peer, method, request, outcome, reason, hash FROM audit "
           "WHERE id > ? ORDER BY id LIMIT ?",
           id, most);
       rows.Next();) {
    v1::AuditEntry& entry = entries.emplace_back();
    entry.set_id(rows.Integer());
    *entry.mutable_call_time() = FromMicros(rows.Integer());
    entry.set_caller(rows.Text());
    entry.set_role(FromWord<v1::Role>(rows.Text()));
    entry.set_peer(rows.Text());
    entry.set_method(rows.Text());
    entry.set_request(rows.Text());
    entry.set_outcome(FromWord<v1::AuditOutcome>(rows.Text()));
    entry.set_reason(rows.Text());
    entry.set_hash(rows.Text());
  }
  return entries;
}

void CheckAudit(Connection& database, const std::function<void(const std::string&)>& report) {
  constexpr int kAtOnce = 1000;
  access::AuditChain chain;
  for (bool more = true; more;) {
    const std::vector<v1::AuditEntry> entries = AuditAfter(database, chain.last_id(), kAtOnce);
    for (const v1::AuditEntry& entry : entries) {
      if (const auto problem = chain.Follow(entry)) report(*problem);
    }
    more = !entries.empty();
  }
}

}  // namespace agelab::storage
