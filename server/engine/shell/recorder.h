#pragma once

#include <mutex>
#include <vector>

#include "instruments/async/scheduler.h"
#include "server/engine/core/journal.h"
#include "storage/store.h"

namespace agelab::engine {

inline constexpr Duration kCommitRetry = std::chrono::seconds(10);

// Carries the journal to the store, without holding up the event loop.
class Recorder {
 public:
  // All must outlive it.
  Recorder(instruments::Scheduler& scheduler, storage::Store& store, Journal& journal)
      : scheduler_(scheduler), store_(store), journal_(journal), turn_(scheduler) {}

  // Returns true once all that is in the journal has been committed. After a failure nothing is
  // dropped: the next call tries it all again.
  instruments::Task<bool> Flush();

  // Is told of each new alarm that a commit has failed to store.
  void OnUnstoredAlarm(std::function<void(const v1::Alarm&)> tell) {
    tell_unstored_ = std::move(tell);
  }
  [[nodiscard]] bool failing() const { return failing_; }
  // Nor does a station wait for the disk, unless an operator has acknowledged that.
  [[nodiscard]] bool healthy() const {
    return !failing_ && !journal_.InForce(v1::ALARM_KIND_STORAGE);
  }

  // Those that only the daemon's memory has, as they now stand. Safe from any thread.
  [[nodiscard]] std::vector<v1::Alarm> UnstoredAlarms() const;

  // Throws what the write or the commit threw.
  instruments::Task<> Commit(storage::Store::Write write);

 private:
  void TellUnstored();

  instruments::Scheduler& scheduler_;
  storage::Store& store_;
  Journal& journal_;
  instruments::Mutex turn_;
  std::vector<storage::Changes> unsaved_;
  bool failing_ = false;
  std::function<void(const v1::Alarm&)> tell_unstored_;
  std::int64_t last_told_ = 0;

  mutable std::mutex mutex_;  // Guards the next.
  std::map<std::int64_t, v1::Alarm> unstored_alarms_;
};

inline Moment NowOf(const instruments::Scheduler& scheduler) {
  return {scheduler.Now(), scheduler.clock().Utc()};
}

}  // namespace agelab::engine
