#include "server/access/auditor.h"

#include <algorithm>
#include <chrono>
#include <future>
#include <utility>

#include <google/protobuf/util/time_util.h>
#include <spdlog/spdlog.h>

#include "proto/access/secrets.h"
#include "proto/files/names.h"
#include "proto/files/text.h"

namespace agelab::access {
namespace {

constexpr std::size_t kMostNotedBytes = 8 << 20;
constexpr std::chrono::seconds kAuditRetryInterval{1};

// A caller may have put a token where a name belongs, and a message may have been cut mid-letter.
void MakeFitForLog(v1::AuditEntry& entry) {
  for (std::string* text : {entry.mutable_caller(), entry.mutable_peer(), entry.mutable_request(),
                            entry.mutable_reason()}) {
    *text = WithoutSecrets(std::move(*text));
    const unsigned char highest = files::IsUtf8(*text) ? 0xFF : 0x7F;
    std::ranges::replace_if(*text, [&](unsigned char c) { return c < ' ' || c > highest; }, ' ');
  }
}

v1::AuditEntry EntryOnLoss(std::int64_t lost) {
  v1::AuditEntry entry = EntryBy({});
  entry.set_outcome(v1::AUDIT_OUTCOME_FAILED);
  entry.set_reason(fmt::format("{} entries were lost while the log could not be written", lost));
  return entry;
}

}  // namespace

v1::AuditEntry EntryBy(const v1::Caller& caller) {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  v1::AuditEntry entry;
  *entry.mutable_call_time() = google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(
      std::chrono::floor<std::chrono::microseconds>(now).count());
  entry.set_caller(caller.name());
  entry.set_role(caller.role());
  entry.set_peer(caller.peer());
  return entry;
}

Auditor::Auditor(AuditLog& log)
    : log_(log), thread_([this](const std::stop_token& stop) { Work(stop); }) {}

void Auditor::Demand(v1::AuditEntry entry, Done done) {
  MakeFitForLog(entry);
  Queue({std::move(entry), std::move(done)});
}

void Auditor::Note(v1::AuditEntry entry, bool urgent) {
  MakeFitForLog(entry);
  {
    const std::scoped_lock lock(mutex_);
    if (noted_bytes_ >= kMostNotedBytes * (urgent ? 2 : 1)) {
      ++lost_;
      return;
    }
    noted_bytes_ += entry.ByteSizeLong();
  }
  Queue({std::move(entry), nullptr});
}

std::vector<v1::AuditEntry> Auditor::After(std::int64_t id, int most) {
  const auto tried = std::make_shared<std::promise<void>>();
  const std::future<void> waiting = tried->get_future();
  Queue({std::nullopt, [tried](const std::optional<std::string>&) { tried->set_value(); }});
  waiting.wait();
  return log_.After(id, most);
}

void Auditor::Queue(Job job) {
  const std::scoped_lock lock(mutex_);
  queue_.push_back(std::move(job));
  queued_.notify_one();
}

void Auditor::Work(const std::stop_token& stop) {
  std::vector<Job> jobs;  // Between rounds, the notes that could not be stored.
  for (bool last = false; !last;) {
    std::unique_lock lock(mutex_);
    if (jobs.empty()) {
      queued_.wait(lock, stop, [&] { return !queue_.empty(); });
    } else {
      queued_.wait_for(lock, stop, kAuditRetryInterval, [&] {
        return std::ranges::any_of(queue_, [](const Job& job) { return job.done != nullptr; });
      });
    }
    last = stop.stop_requested();
    std::ranges::move(std::exchange(queue_, {}), std::back_inserter(jobs));
    const std::int64_t lost = lost_;
    lock.unlock();

    const std::optional<std::string> problem = Store(jobs, lost);
    std::size_t stored_bytes = 0;
    for (const Job& job : jobs) {
      if (job.done) job.done(problem);
      if (!job.done && job.entry && !problem) stored_bytes += job.entry->ByteSizeLong();
    }
    std::erase_if(jobs, [&](const Job& job) { return job.done || !problem; });

    lock.lock();
    noted_bytes_ -= stored_bytes;
    if (!problem) lost_ -= lost;
  }
  for (const Job& job : jobs) {
    if (!job.entry) continue;
    spdlog::error("not in the audit log: {} by {}, {}", job.entry->method(),
                  files::Quoted(job.entry->caller()), files::Word(job.entry->outcome()));
  }
}

std::optional<std::string> Auditor::Store(const std::vector<Job>& jobs, std::int64_t lost) {
  std::vector<v1::AuditEntry> entries;
  for (const Job& job : jobs) {
    if (job.entry) entries.push_back(*job.entry);
  }
  if (lost > 0) entries.push_back(EntryOnLoss(lost));
  if (entries.empty()) return std::nullopt;
  try {
    log_.Append(entries);
  } catch (const std::exception& error) {
    if (!failing_.exchange(true)) {
      spdlog::error("the audit log cannot be written: {}", error.what());
    }
    return error.what();
  }
  if (failing_.exchange(false)) spdlog::info("the audit log is being written again");
  return std::nullopt;
}

}  // namespace agelab::access
