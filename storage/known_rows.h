#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "agelab/v1/ingest_service.pb.h"
#include "storage/sqlite.h"

namespace agelab::storage {

// Which values of an import its run has already. Rows that are alike count each for itself, so a
// file that has one twice gives it twice, and only once more when it grows to have it three times.
class KnownRows {
 public:
  // Throws files::Refusal when the import has another value in the place of a stored one.
  KnownRows(Database& database, std::int64_t run, const std::vector<v1::Measured>& parts);

  // To be called for each of the parts, in order.
  v1::Measured NewIn(const v1::Measured& part);

 private:
  std::vector<bool> known_;  // For each reading, sweep and monitor value.
  std::size_t next_ = 0;
};

}  // namespace agelab::storage
