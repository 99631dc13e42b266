#include "storage/fleet/copier.h"

#include <array>
#include <utility>

#include <fmt/format.h>

#include "storage/fleet/schema.h"
#include "storage/rows.h"
#include "storage/schema.h"

namespace agelab::storage {
namespace {

constexpr std::size_t kMostPendingBytes = 16 << 20;

// A table that is only ever added to, so that its highest rowid says how far it has been sent.
struct Appended {
  const char* table;
  std::int64_t most_in_a_step;  // Zero for one that has to be sent with a whole snapshot.
};
constexpr std::array kAppended = {
    Appended{"instruments", 0},    Appended{"quantities", 0},     Appended{"tracks", 0},
    Appended{"arrivals", 100'000}, Appended{"readings", 100'000}, Appended{"sweeps", 2000},
    Appended{"chunks", 500},       Appended{"events", 20'000},    Appended{"audit", 20'000}};

// A table whose rows are stored together with those of another.
struct Dependent {
  const char* table;
  std::string_view of;
  const char* where;
};
constexpr std::array kDependents = {
    Dependent{"sweep_points", "sweeps", "sweep_id > ?1 AND sweep_id <= ?2"},
    Dependent{"sweep_values", "sweeps", "sweep_id > ?1 AND sweep_id <= ?2"},
    Dependent{
        "chunk_ranges", "chunks",
        "(track_id, chunk_id) IN (SELECT track_id, id FROM chunks WHERE id > ?1 AND id <= ?2)"}};

std::string KeysFrom(Rows rows) {
  std::vector<std::int64_t> keys;
  while (rows.Next()) keys.push_back(rows.Integer());
  return ToJson(keys);
}

}  // namespace

Copier::Copier(Postgres& fleet, const std::filesystem::path& file, std::string site)
    : fleet_(fleet), site_(std::move(site)), file_(file, Database::Access::kRead) {
  MigrateFleet(fleet_);
  for (Rows rows = fleet_.Query(
           "SELECT CAST(relname AS text), CAST(attname AS text), CAST(atttypid AS bigint) "
           "FROM pg_class c JOIN pg_attribute ON attrelid = c.oid WHERE relkind = 'p' "
           "AND relnamespace = CAST('agelab_store' AS regnamespace) "
           "AND attnum > 0 AND NOT attisdropped AND attname <> 'site' ORDER BY attnum");
       rows.Next();) {
    Columns& columns = columns_[rows.Text()];
    const std::string name = rows.Text();
    if (columns.key.empty()) columns.key = name;
    columns.names += (columns.names.empty() ? "" : ", ") + name;
    columns.types.push_back(static_cast<WireType>(rows.Integer()));
  }
}

const char* Copier::Kept(std::string sql) { return queries_.insert(std::move(sql)).first->c_str(); }

// The lock on the site's row makes the last transaction of a daemon that was killed end first.
Copier::Position Copier::BeginInFleet() {
  while (true) {
    fleet_.Script("BEGIN");
    if (Rows row = fleet_.Query("SELECT version, number, life, commits FROM format, sites "
                                "WHERE site = ? FOR UPDATE OF sites",
                                site_);
        row.Next()) {
      CheckFleetFormat(row.Integer());
      fleet_.Script("SET LOCAL search_path = " + SentPath(row.Integer()));
      return {row.Integer(), row.Integer()};
    }
    fleet_.Script("ROLLBACK");
    EnrolSite(fleet_, site_);
  }
}

void Copier::RequireSameHistory(Position copied) {
  const auto commits = file_.Integer("SELECT commits FROM lives WHERE life = ?", copied.life);
  if (commits.value_or(0) >= copied.commits) return;
  throw StorageError(fmt::format(
      "the fleet has data of a site {0} that this database has not: another daemon has that name, "
      "or this one was restored from an older backup. Nothing is mirrored until --site is another "
      "name, or the fleet's copy is dropped with CALL agelab.forget_site('{0}')",
      site_));
}

void Copier::SendPending() {
  for (const std::function<void()>& send : std::exchange(pending_, {})) send();
  pending_bytes_ = 0;
}

void Copier::AddDeletion(std::string sql, std::string keys) {
  pending_bytes_ += keys.size();
  pending_.emplace_back([this, text = std::move(sql), json = std::move(keys)] {
    fleet_.Execute(text.c_str(), json);
  });
}

void Copier::AddRows(const std::string& table, const std::string& where, std::int64_t after,
                     std::int64_t through) {
  const Columns& columns = columns_.at(table);
  Rows rows = file_.Query(
      Kept(fmt::format("SELECT {} FROM {} WHERE {}", columns.names, table, where)), after, through);
  for (bool more = rows.Next(); more;) {
    std::string packed;
    for (; more && pending_bytes_ + packed.size() < kMostPendingBytes; more = rows.Next()) {
      PackRow(rows, columns.types, packed);
    }
    pending_bytes_ += packed.size();
    pending_.emplace_back([this, target = fmt::format("{} ({})", table, columns.names),
                           bytes = std::move(packed)] { fleet_.Copy(target, bytes); });
    if (more) SendPending();
  }
}

// Returns whether that was all of them.
bool Copier::AddAppended(Marks& marks) {
  Marks reached;
  bool whole = true;
  for (const auto& [table, most] : kAppended) {
    const std::int64_t last =
        file_.Integer(Kept(fmt::format("SELECT max(rowid) FROM {}", table))).value_or(0);
    reached[table] = most == 0 ? last : std::min(last, marks[table] + most);
    whole = whole && reached[table] == last;
  }
  for (const auto& [table, most] : kAppended) {
    if (most == 0 && !whole) continue;
    const std::int64_t after = std::exchange(marks[table], reached[table]);
    AddRows(table, "rowid > ?1 AND rowid <= ?2", after, marks[table]);
    for (const Dependent& dependent : kDependents) {
      if (dependent.of == table) AddRows(dependent.table, dependent.where, after, marks[table]);
    }
  }
  return whole;
}

// Rows that have changed are dropped, and sent again if they are still there.
void Copier::AddRevised(const std::string& table, std::int64_t& mark) {
  const std::int64_t after = std::exchange(
      mark, file_.Integer("SELECT max(revision) FROM revisions WHERE name = ?", table).value_or(0));
  if (after == mark) return;
  const std::string changed = fmt::format(
      "SELECT row_id FROM revisions WHERE name = '{}' AND revision > ?1 AND revision <= ?2", table);
  if (after > 0) {
    AddDeletion(fmt::format("DELETE FROM {} WHERE {} IN (SELECT value FROM json_each(?))", table,
                            columns_.at(table).key),
                KeysFrom(file_.Query(Kept(changed), after, mark)));
  }
  AddRows(table, fmt::format("rowid IN ({})", changed), after, mark);
}

// The ids of journal blocks and fragments are used again, so they are told apart by their arrivals:
// each fold's fragments end in arrivals that no earlier fold had.
void Copier::AddUnsettledMonitors(Marks& marks) {
  const std::int64_t last = file_.Integer("SELECT last_arrival FROM tally").value_or(0);
  const std::int64_t folded = file_.Integer("SELECT folded_arrival FROM tally").value_or(0);
  if (const std::int64_t after = std::exchange(marks["fragments"], folded); after != folded) {
    pending_.emplace_back(
        [this, folded] { fleet_.Execute("DELETE FROM journal WHERE arrival <= ?", folded); });
    AddDeletion(
        "DELETE FROM fragments WHERE id IN "
        "(SELECT id FROM fragments EXCEPT SELECT value FROM json_each(?))",
        KeysFrom(file_.Query("SELECT id FROM fragments WHERE last_arrival <= ?", after)));
    AddRows("fragments",
            "id IN (SELECT id FROM fragments WHERE last_arrival > ?1 AND last_arrival <= ?2)",
            after, folded);
  }
  AddRows("journal", "arrival > ?1 AND arrival <= ?2", std::exchange(marks["journal"], last), last);
  pending_.emplace_back([this, last, folded, epoch = file_.Integer("SELECT epoch FROM tally")] {
    fleet_.Execute(
        "INSERT INTO tally VALUES (DEFAULT, ?1, ?2, ?3) ON CONFLICT (site) "
        "DO UPDATE SET last_arrival = ?1, folded_arrival = ?2, epoch = ?3",
        last, folded, epoch);
  });
}

void Copier::SaveMarks(const Marks& marks, bool whole) {
  std::vector<std::string> rows;
  rows.reserve(marks.size());
  for (const auto& [name, sent] : marks) rows.push_back(fmt::format("('{}', {}, 0)", name, sent));
  fleet_.Script(
      fmt::format("INSERT INTO marks (name, sent, whole) VALUES {} ON CONFLICT (name, site) "
                  "DO UPDATE SET sent = excluded.sent WHERE marks.sent <> excluded.sent; "
                  "UPDATE marks SET whole = sent WHERE {} AND whole <> sent",
                  fmt::join(rows, ", "), whole));
}

bool Copier::Step(const Standing& standing) {
  const Position copied = BeginInFleet();
  Marks marks;
  for (Rows rows = fleet_.Query("SELECT name, sent FROM marks"); rows.Next();) {
    std::int64_t& sent = marks[rows.Text()];
    sent = rows.Integer();
  }

  file_.Execute("BEGIN");
  RequireSameHistory(copied);
  Position position;
  if (Rows row = file_.Query("SELECT life, commits FROM lives ORDER BY id DESC LIMIT 1");
      row.Next()) {
    position = {row.Integer(), row.Integer()};
  }
  const bool whole = AddAppended(marks);
  if (whole) {
    for (const char* table : kRevisedTables) AddRevised(table, marks[table]);
    AddUnsettledMonitors(marks);
  }
  file_.Rollback();

  SendPending();
  SaveMarks(marks, whole);
  // now() is when the transaction began, and so before the snapshot.
  fleet_.Execute(
      "UPDATE agelab_store.sites SET life = ?, commits = ?, "
      "mirror_time = CASE WHEN ? THEN now() ELSE mirror_time END, accepts_plans = ?, "
      "software_version = ?, lab_json = coalesce(?, lab_json), unstored_json = ? WHERE site = ?",
      position.life, position.commits, whole, standing.accepts_plans, standing.software_version,
      standing.lab_json, standing.unstored_json, site_);
  fleet_.Script("COMMIT");
  return whole;
}

}  // namespace agelab::storage
