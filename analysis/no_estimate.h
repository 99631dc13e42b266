#pragma once

#include <stdexcept>

namespace agelab::analysis {

// The data allow no answer. The message says why, in words for the user.
class NoEstimate : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace agelab::analysis
