#pragma once

#include <string>

namespace agelab::cli {

// For reading and writing tables.
struct FileOptions {
  std::string format = "csv";
};

}  // namespace agelab::cli
