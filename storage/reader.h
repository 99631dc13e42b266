#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agelab/v1/alarm.pb.h"
#include "agelab/v1/run.pb.h"
#include "storage/sqlite.h"

namespace agelab::storage {

class NotFound : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Up to `size` records, whose sequences are above `after`.
struct Page {
  std::int64_t after = 0;
  int size = -1;  // Negative: all.
};

// One unchanging view of the database, which holds up no writer. Runs are named by id, and one that
// is not there throws NotFound.
class Reader {
 public:
  using Connection = std::unique_ptr<Database, std::function<void(Database*)>>;

  explicit Reader(Connection connection);

  // Without plan, devices, instruments and rack.
  v1::Run Outline(const std::string& run);
  v1::Run Whole(const std::string& run);

  // Pairs of sequence and id.
  std::vector<std::pair<std::int64_t, std::string>> RunIds(Page page, bool unfinished_only = false);
  std::optional<std::string> RunOfRequest(const std::string& request_id);

  // An empty `quantity` means all.
  void EachReading(const std::string& run, const std::string& quantity, Page page,
                   const std::function<void(const v1::Reading&)>& take);
  std::vector<v1::Sweep> Sweeps(const std::string& run, Page page);
  std::vector<v1::Summary> Summaries(const std::string& run, Page page);
  std::vector<v1::Event> Events(const std::string& run, Page page);

  std::vector<v1::Alarm> Alarms(Page page, bool active_only);
  // Those changed since the revision `page.after`, which is moved on.
  std::vector<v1::Alarm> ChangedAlarms(Page& page);
  std::optional<v1::Alarm> FirstUndeliveredAlarm();
  std::int64_t LastAlarmId();

 private:
  std::int64_t RunKey(const std::string& run);
  void AddDevices(std::int64_t key, v1::Run& run);

  Connection database_;
};

}  // namespace agelab::storage
