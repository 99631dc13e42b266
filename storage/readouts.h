#pragma once

#include <climits>
#include <functional>
#include <vector>

#include "agelab/v1/reading.pb.h"
#include "storage/selection.h"

namespace agelab::storage {

// Up to `size` records, whose sequences are above `after`.
struct Page {
  std::int64_t after = 0;
  int size = INT_MAX;
};

void EachReading(Connection& database, const Selection& selection, Page page,
                 const std::function<void(const v1::Reading&)>& take);

// Until `take` returns false.
void EachSweep(Connection& database, const Selection& selection, Page page,
               const std::function<bool(v1::Sweep)>& take);

}  // namespace agelab::storage
