#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "storage/reader.h"

namespace agelab::storage {

// What can be read: a daemon's own store, which is one site with no name, or a fleet's copies of
// many. Safe from any thread.
class Archive {
 public:
  virtual ~Archive() = default;

  // By number.
  virtual std::vector<Site> Sites() = 0;
  // Hold one reader at a time: there may be only so many.
  virtual Reader ReadSite(const Site& site) = 0;
  // Of the site that would have this run.
  virtual Reader ReadFor(const std::string& run) = 0;

  // Changes with each commit, and with each that fails.
  [[nodiscard]] virtual std::uint64_t commits() const = 0;
  virtual void WaitForCommitAfter(std::uint64_t seen, std::chrono::milliseconds at_most) const = 0;
};

}  // namespace agelab::storage
