#include "proto/access/audit_chain.h"

#include <utility>

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>

#include "proto/access/secrets.h"
#include "proto/files/names.h"

namespace agelab::access {
namespace {

std::string HashAfter(const std::string& previous, const v1::AuditEntry& entry) {
  return Sha256(
      fmt::format("{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n", previous, entry.id(),
                  google::protobuf::util::TimeUtil::TimestampToMicroseconds(entry.call_time()),
                  entry.caller(), files::Word(entry.role()), entry.peer(), entry.method(),
                  entry.request(), files::Word(entry.outcome()), entry.reason()));
}

}  // namespace

void AuditChain::Link(v1::AuditEntry& entry) {
  entry.set_id(++last_id_);
  last_hash_ = HashAfter(last_hash_, entry);
  entry.set_hash(last_hash_);
}

std::optional<std::string> AuditChain::Follow(const v1::AuditEntry& entry) {
  const AuditChain before = std::exchange(*this, {entry.id(), entry.hash()});
  if (entry.id() <= before.last_id_ || entry.id() - 1 != before.last_id_) {
    return fmt::format("the audit log has lost what came before entry {}", entry.id());
  }
  if (entry.hash() == HashAfter(before.last_hash_, entry)) return std::nullopt;
  return fmt::format("entry {} of the audit log does not match its hash", entry.id());
}

}  // namespace agelab::access
