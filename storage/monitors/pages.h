#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "agelab/v1/monitor.pb.h"
#include "storage/selection.h"

namespace agelab::storage {

// A place in a pass over the monitor readings that arrived in (after, through]. A pass goes track
// by track, and folding keeps the order within a track, so a place stays true whatever is stored.
struct MonitorCursor {
  std::int64_t after = 0;
  std::int64_t through = 0;
  std::int64_t track = 0;
  std::int64_t arrival = 0;  // In that track, the earlier arrivals have been passed,
  std::int64_t rows = 0;     // and so many of the selected rows of this one.

  [[nodiscard]] bool InPass() const { return through > after; }
};

struct MonitorPage {
  std::size_t most_rows = SIZE_MAX;
  std::size_t most_bytes = 2 << 20;
  bool receive_times = false;
};

// Goes on with the cursor's pass, or else starts one over all that has arrived since. When the pass
// ends, `after` becomes `through`.
std::vector<v1::MonitorBlock> ReadMonitors(Connection& database, const Selection& selection,
                                           const MonitorPage& page, MonitorCursor& cursor);

std::int64_t LastArrival(Connection& database);

}  // namespace agelab::storage
