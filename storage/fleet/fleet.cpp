#include "storage/fleet/fleet.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "agelab/v1/safety_service.pb.h"
#include "proto/files/names.h"
#include "proto/files/text.h"
#include "storage/fleet/schema.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

constexpr int kMaxConnections = 16;
constexpr std::chrono::seconds kLongestWaitForOne{20};
constexpr std::chrono::milliseconds kLookInterval{200};

}  // namespace

Fleet::Fleet(std::string url) : url_(std::move(url)) {
  CheckPostgresUrl(url_);
  MigrateFleet(*idle_.emplace_back(Connect()));
  watcher_ = std::jthread([this](const std::stop_token& stop) { Watch(stop); });
}

std::unique_ptr<Postgres> Fleet::Connect() {
  if (abandoned_) throw StorageError("the hub is stopping", true);
  return std::make_unique<Postgres>(url_, [this] { return abandoned_.load(); });
}

// Null when a new one may be made.
std::unique_ptr<Postgres> Fleet::TakeIdle() {
  std::unique_lock lock(mutex_);
  if (!returned_.wait_for(lock, kLongestWaitForOne, [&] { return lent_ < kMaxConnections; })) {
    throw StorageError("all of this hub's connections to PostgreSQL stay busy", true);
  }
  ++lent_;
  if (idle_.empty()) return nullptr;
  std::unique_ptr<Postgres> connection = std::move(idle_.back());
  idle_.pop_back();
  return connection;
}

void Fleet::GiveBack(std::unique_ptr<Postgres> connection) {
  if (connection) connection->Rollback();
  const std::scoped_lock lock(mutex_);
  if (connection && !connection->broken()) {
    idle_.push_back(std::move(connection));
  } else {
    idle_.clear();  // They lead to the same server.
  }
  --lent_;
  returned_.notify_one();
}

Reader::Lease Fleet::Borrow(const char* first) {
  for (bool is_new = false;;) {
    std::unique_ptr<Postgres> connection = TakeIdle();
    try {
      is_new = !connection;
      if (is_new) connection = Connect();
      connection->Script(first);
      return {connection.release(), [this](Connection* used) {
                GiveBack(std::unique_ptr<Postgres>(static_cast<Postgres*>(used)));
              }};
    } catch (const StorageError& error) {
      GiveBack(std::move(connection));
      if (is_new || !error.passing()) throw;
    }
  }
}

std::vector<Site> Fleet::Sites() {
  const Reader::Lease fleet = Borrow();
  std::vector<Site> sites;
  for (Rows rows = fleet->Query("SELECT site, number FROM sites ORDER BY number"); rows.Next();) {
    sites.push_back({rows.Text(), rows.Integer()});
  }
  return sites;
}

void Fleet::RefuseSite(const std::string& site) {
  std::vector<std::string> names;
  for (Site& known : Sites()) names.push_back(std::move(known.name));
  throw NotFound(fmt::format(
      "the fleet has no site {}; {}", files::Quoted(site),
      names.empty() ? "none has mirrored into it yet" : files::Suggestion(site, names)));
}

Reader Fleet::Open(const std::string& site) {
  Reader::Lease fleet = Borrow("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
  if (Rows row = fleet->Query("SELECT version, number FROM format, sites WHERE site = ?", site);
      row.Next()) {
    CheckFleetFormat(row.Integer());
    const std::int64_t number = row.Integer();
    fleet->Script("SET LOCAL search_path = " + WholePath(number));
    return Reader(std::move(fleet), {site, number});
  }
  fleet.reset();
  RefuseSite(site);
}

Reader Fleet::ReadSite(const Site& site) { return Open(site.name); }

Reader Fleet::ReadFor(const std::string& run) {
  const std::size_t colon = run.find(':');
  if (colon != std::string::npos) return Open(run.substr(0, colon));
  throw NotFound(
      fmt::format("a hub calls a run by its site too, as in {}; `agelab runs` lists them",
                  files::Quoted("SITE:" + run)));
}

std::vector<v1::Site> Fleet::Describe() {
  const Reader::Lease fleet = Borrow();
  std::vector<v1::Site> sites;
  for (Rows rows = fleet->Query(
           "SELECT site, CAST(extract(epoch FROM mirror_time) * 1000000 AS bigint), "
           "extract(epoch FROM now() - mirror_time) < ?, accepts_plans, software_version, "
           "unstored_json IS NOT NULL FROM sites ORDER BY site",
           kSiteSilence.count());
       rows.Next();) {
    v1::Site& site = sites.emplace_back();
    site.set_name(rows.Text());
    if (!rows.SkipNull()) *site.mutable_mirror_time() = FromMicros(rows.Integer());
    site.set_current(rows.Integer() != 0);
    site.set_accepts_plans(rows.Integer() != 0);
    site.set_software_version(rows.Text());
    if (rows.Integer() != 0) site.set_problem("it cannot write its own database");
  }
  return sites;
}

v1::Site Fleet::Describe(const std::string& site) {
  const std::vector<v1::Site> sites = Describe();
  const auto found = std::ranges::find(sites, site, &v1::Site::name);
  if (found == sites.end()) RefuseSite(site);
  return *found;
}

v1::Lab Fleet::LabOf(const std::string& site) {
  Reader reader = Open(site);
  Rows row =
      reader.database().Query("SELECT lab_json FROM agelab_store.sites WHERE site = ?", site);
  row.Next();
  v1::Lab lab;
  FromJson(row.Text(), lab);
  for (v1::LabBoard& board : *lab.mutable_boards()) {
    for (v1::LabSocket& socket : *board.mutable_sockets()) {
      socket.set_run(Site{site}.Qualified(socket.run()));
    }
  }
  return lab;
}

std::vector<v1::Alarm> Fleet::UnstoredAlarms() {
  const Reader::Lease fleet = Borrow();
  std::vector<v1::Alarm> alarms;
  for (Rows rows = fleet->Query(
           "SELECT site, number, unstored_json FROM sites WHERE unstored_json IS NOT NULL");
       rows.Next();) {
    const Site site{rows.Text(), rows.Integer()};
    v1::ListAlarmsResponse unstored;
    FromJson(rows.Text(), unstored);
    for (const v1::Alarm& alarm : unstored.alarms()) site.Qualify(alarms.emplace_back(alarm));
  }
  return alarms;
}

std::uint64_t Fleet::commits() const {
  const std::scoped_lock lock(mutex_);
  return commits_;
}

void Fleet::WaitForCommitAfter(std::uint64_t seen, std::chrono::milliseconds at_most) const {
  std::unique_lock lock(mutex_);
  committed_.wait_for(lock, at_most, [&] { return commits_ != seen; });
}

// One query for all of a hub's watchers. A failure counts as news, so that they hear of it.
void Fleet::Watch(const std::stop_token& stop) {
  std::unique_ptr<Postgres> fleet;
  for (std::string seen; !stop.stop_requested(); std::this_thread::sleep_for(kLookInterval)) {
    std::string state;
    try {
      if (!fleet) fleet = Connect();
      Rows row = fleet->Query(
          "SELECT md5(coalesce(string_agg(concat_ws(' ', number, life, commits, mirror_time), ' ' "
          "ORDER BY number), '')) FROM sites");
      row.Next();
      state = row.Text();
    } catch (const StorageError&) {
      fleet.reset();
    }
    reachable_ = !state.empty();
    if (std::exchange(seen, state) == state) continue;
    const std::scoped_lock lock(mutex_);
    ++commits_;
    committed_.notify_all();
  }
}

}  // namespace agelab::storage
