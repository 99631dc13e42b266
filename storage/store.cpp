#include "storage/store.h"

#include <cerrno>
#include <future>
#include <system_error>
#include <utility>

#include <fmt/core.h>
#include <sys/file.h>

#include "storage/monitors/fold.h"
#include "storage/schema.h"

namespace agelab::storage {

DirectoryLock LockDirectory(const std::filesystem::path& directory) {
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  DirectoryLock lock(std::fopen((directory / "agelab.lock").c_str(), "ae"), std::fclose);
  if (!lock) {
    throw StorageError(fmt::format("cannot use {} for data: {}", directory.string(),
                                   std::system_category().message(error ? error.value() : errno)));
  }
  // The kernel lets go when the process ends, however it ends.
  if (flock(fileno(lock.get()), LOCK_EX | LOCK_NB) != 0) {
    throw StorageError(
        fmt::format("another agelabd is using {}; stop it, or give --data another "
                    "directory",
                    directory.string()));
  }
  return lock;
}

Store::Store(const std::filesystem::path& directory)
    : lock_(LockDirectory(directory)),
      path_(std::filesystem::absolute(directory) / kDatabaseName),
      writer_(path_, Database::Access::kWrite) {
  Migrate(writer_);
  life_ = writer_.Integer("SELECT random()").value_or(0);
  writer_.DeferCheckpoints();
  thread_ = std::jthread([this](const std::stop_token& stop) { Work(stop); });
}

void Store::Submit(Write write, Done done) {
  const std::scoped_lock lock(mutex_);
  queue_.push_back({std::move(write), std::move(done)});
  queued_.notify_one();
}

void Store::Commit(Write write) {
  const auto outcome = std::make_shared<std::promise<std::exception_ptr>>();
  Submit(std::move(write), [outcome](const std::exception_ptr& e) { outcome->set_value(e); });
  if (const std::exception_ptr error = outcome->get_future().get()) std::rethrow_exception(error);
}

std::exception_ptr Store::TryTogether(std::span<Job> jobs) {
  std::exception_ptr error;
  try {
    writer_.Execute("BEGIN IMMEDIATE");
    Transaction transaction(writer_, monitors_);
    const std::int64_t changes = writer_.changes();
    for (const Job& job : jobs) job.write(transaction);
    if (writer_.changes() != changes) {
      writer_.Execute(
          "INSERT INTO lives VALUES (NULL, ?, 1) ON CONFLICT DO UPDATE SET commits = commits + 1",
          life_);
    }
    writer_.Execute("COMMIT");
  } catch (...) {
    writer_.Rollback();
    monitors_.Forget();
    error = std::current_exception();
  }
  const std::scoped_lock lock(mutex_);
  ++commits_;
  committed_.notify_all();
  return error;
}

void Store::Work(const std::stop_token& stop) {
  while (true) {
    std::unique_lock lock(mutex_);
    if (!queued_.wait(lock, stop, [&] { return !queue_.empty(); })) break;
    std::vector<Job> jobs = std::exchange(queue_, {});
    lock.unlock();

    const std::exception_ptr error = TryTogether(jobs);
    // One bad write must not take the others with it.
    for (Job& job : jobs) job.done(error && jobs.size() > 1 ? TryTogether({&job, 1}) : error);
    writer_.Checkpoint();
  }
  // Only so that the file is left small. If it fails, the journal stays as good as it was.
  Job tidy{[this](Transaction&) {
    Fold(writer_);
    writer_.Script("PRAGMA incremental_vacuum");
  }};
  TryTogether({&tidy, 1});
}

Reader Store::Read() {
  constexpr std::size_t kMostIdle = 4;
  std::unique_ptr<Database> database;
  if (const std::scoped_lock lock(mutex_); !idle_readers_.empty()) {
    database = std::move(idle_readers_.back());
    idle_readers_.pop_back();
  }
  if (!database) database = std::make_unique<Database>(path_, Database::Access::kRead);
  database->Execute("BEGIN");
  return Reader({database.release(), [this](Connection* used) {
                   std::unique_ptr<Database> returned(static_cast<Database*>(used));
                   returned->Rollback();
                   const std::scoped_lock lock(mutex_);
                   if (idle_readers_.size() < kMostIdle)
                     idle_readers_.push_back(std::move(returned));
                 }});
}

std::uint64_t Store::commits() const {
  const std::scoped_lock lock(mutex_);
  return commits_;
}

void Store::WaitForCommitAfter(std::uint64_t seen, std::chrono::milliseconds at_most) const {
  std::unique_lock lock(mutex_);
  committed_.wait_for(lock, at_most, [&] { return commits_ != seen; });
}

}  // namespace agelab::storage
