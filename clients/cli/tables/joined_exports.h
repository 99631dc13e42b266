#pragma once

#include <cstddef>
#include <vector>

#include "clients/cli/tables/source.h"

namespace agelab::tables {

// Rows of the grid.
struct JoinedRun {
  std::size_t header = 0;
  std::size_t first = 0;
  std::size_t end = 0;
};

// The runs in a file that was put together from exports of readings, each of which begins with a
// header or with its plan. Empty if the file is of one run, as when later rows go on with it.
std::vector<JoinedRun> RunsJoinedIn(Source& source, std::size_t header);

}  // namespace agelab::tables
