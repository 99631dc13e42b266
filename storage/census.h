#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "storage/connection.h"

namespace agelab::storage {

// How much a database holds.
struct Census {
  std::map<std::string, std::int64_t> runs_by_state;  // By the state's word.
  std::int64_t readings = 0;
  std::int64_t monitor_readings = 0;
};

// Reads one row for each run, however large the runs are.
inline Census TakeCensus(Connection& database) {
  Census census;
  Rows rows = database.Query(
      "SELECT state, count(*), sum(reading_count), sum(monitor_count) FROM runs GROUP BY state");
  while (rows.Next()) {
    const std::string state = rows.Text();
    census.runs_by_state[state] = rows.Integer();
    census.readings += rows.Integer();
    census.monitor_readings += rows.Integer();
  }
  return census;
}

}  // namespace agelab::storage
