#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "storage/fleet/postgres.h"
#include "storage/fleet/wire.h"
#include "storage/sqlite.h"

namespace agelab::storage {

// What a site says of itself, besides its data.
struct Standing {
  bool accepts_plans = false;
  std::string software_version;
  std::optional<std::string> lab_json;  // Nothing leaves it as it was.
  std::optional<std::string> unstored_json;
};

// Copies a site's SQLite file into the fleet's database. How far it has come is kept only there,
// and in the same transaction as the rows. So whatever a crash or a lagging standby forgets, it
// forgets both, and the copier sends exactly that again. One that has thrown is to be dropped,
// along with its connection.
class Copier {
 public:
  Copier(Postgres& fleet, const std::filesystem::path& file, std::string site);

  // One transaction. Returns whether the copy is then whole: the same as a snapshot of the file.
  // If not, it has sent a part of a backlog, which hubs do not see yet.
  bool Step(const Standing& standing);

 private:
  struct Columns {
    std::string names;
    std::string key;
    std::vector<WireType> types;
  };
  using Marks = std::map<std::string, std::int64_t>;
  struct Position {
    std::int64_t life = 0;
    std::int64_t commits = 0;
  };

  Position BeginInFleet();
  void RequireSameHistory(Position copied);
  bool AddAppended(Marks& marks);
  void AddRevised(const std::string& table, std::int64_t& mark);
  void AddUnsettledMonitors(Marks& marks);
  void AddRows(const std::string& table, const std::string& where, std::int64_t after,
               std::int64_t through);
  void AddDeletion(std::string sql, std::string keys);
  void SendPending();
  void SaveMarks(const Marks& marks, bool whole);

  const char* Kept(std::string sql);

  Postgres& fleet_;
  const std::string site_;
  std::map<std::string, Columns> columns_;
  std::set<std::string> queries_;  // The file's connection knows them by their addresses.
  Database file_;

  // The network is left until the snapshot is closed, unless this grows too large.
  std::vector<std::function<void()>> pending_;
  std::size_t pending_bytes_ = 0;
};

}  // namespace agelab::storage
