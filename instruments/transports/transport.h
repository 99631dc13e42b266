#pragma once

#include <string>

#include "instruments/async/task.h"

namespace agelab::instruments {

// Carries lines to and from one instrument. Every operation has a deadline, and throws
// InstrumentError. One task at a time.
class Transport {
 public:
  virtual ~Transport() = default;

  virtual Task<> Open() = 0;
  // Also drops what was received and not read.
  virtual void Close() = 0;
  [[nodiscard]] virtual bool is_open() const = 0;

  virtual Task<> Write(std::string bytes) = 0;
  // Without its LF or CR LF.
  virtual Task<std::string> ReadLine() = 0;
};

}  // namespace agelab::instruments
