#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "agelab/v1/access_service.pb.h"

namespace agelab::access {

// The end of an audit log, from which it is added to or checked.
class AuditChain {
 public:
  AuditChain() = default;
  AuditChain(std::int64_t last_id, std::string last_hash)
      : last_id_(last_id), last_hash_(std::move(last_hash)) {}

  // Makes `entry` the next, by giving it its id and hash.
  void Link(v1::AuditEntry& entry);

  // Takes `entry` as the next, and says what is wrong if it cannot be.
  std::optional<std::string> Follow(const v1::AuditEntry& entry);

  [[nodiscard]] std::int64_t last_id() const { return last_id_; }
  [[nodiscard]] const std::string& last_hash() const { return last_hash_; }

 private:
  std::int64_t last_id_ = 0;
  std::string last_hash_;
};

}  // namespace agelab::access
