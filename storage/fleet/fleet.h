#pragma once

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "agelab/v1/fleet_service.pb.h"
#include "agelab/v1/rack_service.pb.h"
#include "storage/archive.h"
#include "storage/fleet/postgres.h"

namespace agelab::storage {

// A site that has not been heard from for so long is not current.
inline constexpr std::chrono::seconds kSiteSilence{30};

// The fleet's database, as a hub has it. It holds nothing but connections.
class Fleet final : public Archive {
 public:
  // Throws StorageError when the database cannot be used.
  explicit Fleet(std::string url);

  std::vector<Site> Sites() override;
  Reader ReadSite(const Site& site) override;
  Reader ReadFor(const std::string& run) override;
  [[nodiscard]] std::uint64_t commits() const override;
  void WaitForCommitAfter(std::uint64_t seen, std::chrono::milliseconds at_most) const override;

  std::vector<v1::Site> Describe();
  // Those that sites have raised, and cannot store.
  std::vector<v1::Alarm> UnstoredAlarms();
  // Both throw NotFound.
  v1::Site Describe(const std::string& site);
  v1::Lab LabOf(const std::string& site);

  // A connection on which `first` has been run. One of a server that has gone is replaced.
  Reader::Lease Borrow(const char* first = "SELECT");

  // At the last look, a moment ago.
  [[nodiscard]] bool reachable() const { return reachable_; }
  // Ends every wait for the server.
  void Abandon() { abandoned_ = true; }

 private:
  std::unique_ptr<Postgres> Connect();
  std::unique_ptr<Postgres> TakeIdle();
  void GiveBack(std::unique_ptr<Postgres> connection);
  Reader Open(const std::string& site);
  [[noreturn]] void RefuseSite(const std::string& site);
  void Watch(const std::stop_token& stop);

  const std::string url_;
  std::atomic<bool> abandoned_ = false;
  std::atomic<bool> reachable_ = true;

  mutable std::mutex mutex_;  // Guards the next three.
  std::vector<std::unique_ptr<Postgres>> idle_;
  int lent_ = 0;
  std::uint64_t commits_ = 0;
  std::condition_variable returned_;
  mutable std::condition_variable committed_;

  std::jthread watcher_;  // Last, so that it ends first.
};

}  // namespace agelab::storage
