#pragma once

#include <string>

namespace agelab::ops {

// Sends spdlog's entries to standard error, one line each, whatever their text: with a priority in
// front when that is journald, and else with a time.
//
// Logging never waits. While nobody reads, up to 1 MiB is kept, and the rest is dropped and
// counted. A flush waits for all to be written, but for no more than 2 s.
class Log {
 public:
  explicit Log(const std::string& level);
  Log(const Log&) = delete;
  Log& operator=(const Log&) = delete;
  ~Log() { Flush(); }

  static void Flush();
};

}  // namespace agelab::ops
