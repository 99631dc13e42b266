#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "agelab/v1/alarm.pb.h"
#include "agelab/v1/run.pb.h"
#include "storage/readouts.h"

namespace agelab::v1 {
class Station;
}

namespace agelab::storage {

class NotFound : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// In a fleet, a site's runs are called "site:run", and the sequences of its runs and the ids of its
// alarms start from its number times this.
inline constexpr std::int64_t kIdsOfASite = 1'000'000'000;

struct Site {
  std::string name;
  std::int64_t number = 0;

  [[nodiscard]] std::string Qualified(const std::string& run) const {
    return name.empty() || run.empty() ? run : name + ":" + run;
  }
  void Qualify(v1::Run& run) const;
  void Qualify(v1::Alarm& alarm) const;
};

// One unchanging view of the database, which holds up no writer. Runs are named by id, and one that
// is not there throws NotFound.
class Reader {
 public:
  using Lease = std::unique_ptr<Connection, std::function<void(Connection*)>>;

  // The connection is in a transaction.
  explicit Reader(Lease connection, Site site = {})
      : database_(std::move(connection)), site_(std::move(site)) {}
  explicit Reader(Connection& kept) : database_(&kept, [](Connection* /*kept*/) {}) {}

  // Tells this database from others, and from itself before a restore.
  std::int64_t Epoch();

  // Without plan, devices, instruments and rack.
  v1::Run Outline(const std::string& run);
  v1::Run Whole(const std::string& run) { return Whole(run, true); }
  // Without the failures that follow from stations' readings, which are not the engine's to keep.
  v1::Run AsDriven(const std::string& run) { return Whole(run, false); }

  bool HasEnded(const std::string& run);

  // Pairs of sequence and id.
  std::vector<std::pair<std::int64_t, std::string>> RunIds(Page page, bool unfinished_only = false);
  std::optional<std::string> RunOfRequest(const std::string& request_id);

  // For the functions of readouts.h, series.h and monitors/pages.h, which also take the database.
  Selection Select(const std::string& run, const v1::Filter& filter, Kind kind,
                   Unknown unknown = Unknown::kRefuse);
  Connection& database() { return *database_; }

  // An empty `quantity` means all.
  void EachReading(const std::string& run, const std::string& quantity, Page page,
                   const std::function<void(const v1::Reading&)>& take);
  std::vector<v1::Sweep> Sweeps(const std::string& run, Page page);
  std::int64_t LastReadingSequence();
  // The serials of a driven cell that have a value of the quantity in that readout.
  std::set<std::string> Measured(const std::string& run, const std::string& cell, int readout,
                                 const std::string& quantity);
  std::vector<v1::Summary> Summaries(const std::string& run, Page page);
  std::vector<v1::Event> Events(const std::string& run, Page page);

  // By name, from the one after `after`.
  std::vector<v1::Station> Stations(const std::string& after, int most);

  std::vector<v1::Alarm> Alarms(Page page, bool active_only);
  // Those changed since the revision `page.after`, which is moved on.
  std::vector<v1::Alarm> ChangedAlarms(Page& page);
  std::optional<v1::Alarm> FirstUndeliveredAlarm();
  std::int64_t LastAlarmId();

 private:
  std::int64_t RunKey(const std::string& run);
  v1::Run Whole(const std::string& run, bool with_derived);
  void AddCells(std::int64_t key, v1::Run& run);
  void AddDevices(std::int64_t key, v1::Run& run, bool with_derived);
  std::vector<v1::Alarm> AlarmsOf(Rows rows, std::int64_t* last_revision = nullptr) const;
  [[nodiscard]] std::int64_t Offset() const { return site_.number * kIdsOfASite; }

  Lease database_;
  Site site_;
};

}  // namespace agelab::storage
