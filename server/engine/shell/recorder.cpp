#include "server/engine/shell/recorder.h"

#include <utility>

#include <spdlog/spdlog.h>

#include "proto/files/names.h"

namespace agelab::engine {
namespace {

void Log(const storage::Changes& changes) {
  for (const auto& [run, of_run] : changes.runs) {
    for (const v1::Event& event : of_run.events) {
      const std::string& subject = event.device().empty() ? event.cell() : event.device();
      spdlog::info("{}{}{}: {}", run, subject.empty() ? "" : " ", subject, event.message());
    }
  }
  for (const auto& [id, alarm] : changes.alarms) {
    if (!storage::IsActive(alarm)) continue;
    spdlog::log(alarm.interlock() ? spdlog::level::err : spdlog::level::warn, "alarm {} ({}): {}",
                id, files::Word(alarm.kind()), alarm.message());
  }
}

}  // namespace

instruments::Task<> Recorder::Commit(storage::Store::Write write) {
  instruments::EventLoop& loop = scheduler_.loop();
  const auto error = co_await instruments::Callback<std::exception_ptr>([&](auto done) {
    store_.Submit(std::move(write), [&loop, done](const std::exception_ptr& outcome) {
      loop.Post([done, outcome] { done(outcome); });
    });
  });
  if (error) std::rethrow_exception(error);
}

std::vector<v1::Alarm> Recorder::UnstoredAlarms() const {
  const std::scoped_lock lock(mutex_);
  std::vector<v1::Alarm> alarms;
  alarms.reserve(unstored_alarms_.size());
  for (const auto& [id, alarm] : unstored_alarms_) alarms.push_back(alarm);
  return alarms;
}

void Recorder::TellUnstored() {
  const std::scoped_lock lock(mutex_);
  for (const storage::Changes& changes : unsaved_) {
    for (const auto& [id, alarm] : changes.alarms) {
      unstored_alarms_[id] = alarm;
      if (id <= last_told_ || !tell_unstored_) continue;
      last_told_ = id;
      tell_unstored_(alarm);
    }
  }
}

instruments::Task<bool> Recorder::Flush() {
  const instruments::Mutex::Guard turn = co_await turn_.Lock();
  while (true) {
    if (storage::Changes changes = journal_.TakeChanges(); !changes.empty()) {
      Log(changes);
      unsaved_.push_back(std::move(changes));
    }
    if (unsaved_.empty()) co_return true;
    try {
      co_await Commit([this](storage::Transaction& transaction) {
        for (const storage::Changes& changes : unsaved_) transaction.Apply(changes);
      });
    } catch (const storage::StorageError& error) {
      journal_.Raise(v1::ALARM_KIND_STORAGE, {}, error.what(), NowOf(scheduler_));
      TellUnstored();
      // Once more after the first failure, to take that alarm from the journal too.
      if (!std::exchange(failing_, true)) continue;
      co_return false;
    }
    if (std::exchange(failing_, false)) {
      const std::scoped_lock lock(mutex_);
      unstored_alarms_.clear();
    }
    unsaved_.clear();
    // Clearing the alarm is itself a change, but only when there was one.
    if (!journal_.Clear(v1::ALARM_KIND_STORAGE, {}, NowOf(scheduler_))) co_return true;
  }
}

}  // namespace agelab::engine
