#pragma once

#include <string>
#include <vector>

#include "clients/cli/tables/options.h"

namespace agelab::cli {

// For reading and writing tables.
struct FileOptions {
  tables::ReadOptions read;

  std::string format;
  bool receipts = false;
  std::vector<std::string> cells;
  std::vector<std::string> devices;
  std::vector<std::string> quantities;
  std::string from;
  std::string until;
  std::string min_hours;
  std::string max_hours;
};

}  // namespace agelab::cli
