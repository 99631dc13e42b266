#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "server/access/audit_log.h"

namespace agelab::access {

// Writes the audit log on a thread of its own, in the order of asking. Safe from any thread.
class Auditor {
 public:
  // Is told, on that thread, why the entry was not stored; or nothing, if it was.
  using Done = std::function<void(const std::optional<std::string>&)>;

  explicit Auditor(AuditLog& log);
  // Has a last try at what is waiting.
  ~Auditor() = default;

  // Stores it now or not at all.
  void Demand(v1::AuditEntry entry, Done done);
  // Keeps it in memory for as long as it cannot be stored. When too many are waiting it is only
  // counted, though there is further room for those that are `urgent`.
  void Note(v1::AuditEntry entry, bool urgent = false);

  // With all that was noted before, if that can be stored.
  std::vector<v1::AuditEntry> After(std::int64_t id, int most);

  [[nodiscard]] bool failing() const { return failing_; }

 private:
  struct Job {
    std::optional<v1::AuditEntry> entry;
    Done done;  // Null for a note.
  };

  void Queue(Job job);
  void Work(const std::stop_token& stop);
  std::optional<std::string> Store(const std::vector<Job>& jobs, std::int64_t lost);

  AuditLog& log_;
  std::atomic<bool> failing_ = false;

  std::mutex mutex_;  // Guards the next three.
  std::vector<Job> queue_;
  std::size_t noted_bytes_ = 0;
  std::int64_t lost_ = 0;
  std::condition_variable_any queued_;

  std::jthread thread_;  // Last, so that it ends first.
};

// Of the present moment, and with only what is known of its caller.
v1::AuditEntry EntryBy(const v1::Caller& caller);

}  // namespace agelab::access
