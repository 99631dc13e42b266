#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "agelab/v1/access_service.pb.h"
#include "storage/connection.h"

// The table `audit`.
namespace agelab::storage {

// Gives each its id and hash. Nobody else may be appending meanwhile.
void AppendAudit(Connection& database, const std::vector<v1::AuditEntry>& entries);

std::vector<v1::AuditEntry> AuditAfter(Connection& database, std::int64_t id, int most);

// Follows the whole chain, and reports each break in it.
void CheckAudit(Connection& database, const std::function<void(const std::string&)>& report);

}  // namespace agelab::storage
