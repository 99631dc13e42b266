#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <unordered_map>
#include <vector>

#include "agelab/v1/monitor.pb.h"
#include "storage/records.h"

namespace agelab::storage {

// Adds monitor readings to the journal. One is kept with the connection that writes.
class MonitorAppender {
 public:
  explicit MonitorAppender(Database& database) : database_(database) {}

  // Numbers what is stored together. The journal is folded first if it is long enough, so that it
  // stays short however fast readings come, and no arrival is ever half folded.
  std::int64_t NextArrival();

  // The block has passed files::CheckMeasured, and its cells exist. A device that is new to the run
  // is handed to `add_device`, which returns its key. Throws files::Refusal.
  void Append(std::int64_t run, std::int64_t arrival, const v1::MonitorBlock& block, Sender sender,
              const std::function<std::int64_t(const std::string&)>& add_device);

  // What it remembers may no longer be so: after a rollback, or when a device has changed cells.
  void Forget();

 private:
  struct Place {
    std::int64_t track;
    std::int64_t cell;
  };

  Place FindPlace(std::int64_t run, const std::string& quantities, const std::string& name,
                  bool of_cell, Sender sender,
                  const std::function<std::int64_t(const std::string&)>& add_device);
  void NoteHours(const v1::MonitorBlock& block, const std::vector<Place>& places);

  Database& database_;
  // By the keys of the quantities and whether it is of cells, then by name.
  std::unordered_map<std::string, std::unordered_map<std::string, Place>> places_;
  std::size_t remembered_ = 0;
};

}  // namespace agelab::storage
