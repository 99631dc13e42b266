#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "storage/archive.h"
#include "storage/transaction.h"

namespace agelab::storage {

inline constexpr const char* kDatabaseName = "agelab.db";

// Makes the directory if need be. Throws StorageError when another process has it.
using DirectoryLock = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;
DirectoryLock LockDirectory(const std::filesystem::path& directory);

// The database in a data directory. Safe from any thread.
//
// One thread writes. Whatever has been submitted while it was busy goes into one commit, so many
// writers share the cost of a sync.
class Store final : public Archive {
 public:
  using Write = std::function<void(Transaction&)>;
  using Done = std::function<void(std::exception_ptr)>;

  // Creates what is missing. Throws StorageError when another process has the directory.
  explicit Store(const std::filesystem::path& directory);
  // Finishes the writes that were submitted.
  ~Store() override = default;

  // `done` is called on the writer's thread: with null once the write would survive a power cut, or
  // with the reason why none of it was stored. `write` may be run more than once.
  void Submit(Write write, Done done);
  // The same, but waits, and throws the reason.
  void Commit(Write write);

  Reader Read();

  std::vector<Site> Sites() override { return {Site()}; }
  Reader ReadSite(const Site& /*site*/) override { return Read(); }
  Reader ReadFor(const std::string& /*run*/) override { return Read(); }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  [[nodiscard]] std::uint64_t commits() const override;
  void WaitForCommitAfter(std::uint64_t seen, std::chrono::milliseconds at_most) const override;

 private:
  struct Job {
    Write write;
    Done done;
  };

  void Work(const std::stop_token& stop);
  std::exception_ptr TryTogether(std::span<Job> jobs);

  const DirectoryLock lock_;
  const std::filesystem::path path_;
  std::int64_t life_ = 0;  // Fixed at construction.
  Database writer_;        // These two only on thread_.
  MonitorAppender monitors_{writer_};

  mutable std::mutex mutex_;  // Guards the next three.
  std::vector<Job> queue_;
  std::vector<std::unique_ptr<Database>> idle_readers_;
  std::uint64_t commits_ = 0;
  std::condition_variable_any queued_;
  mutable std::condition_variable committed_;

  std::jthread thread_;  // Last, so that it ends first.
};

}  // namespace agelab::storage
