#include "storage/keeping.h"

#include <map>

#include <fmt/core.h>
#include <unistd.h>

#include "storage/audit.h"
#include "storage/monitors/tracks.h"
#include "storage/schema.h"
#include "storage/store.h"

namespace agelab::storage {
namespace {

namespace fs = std::filesystem;

class Inspection {
 public:
  Inspection(Database& database, v1::Verification& result) : database_(database), result_(result) {}

  void Run() {
    Try([&] { CheckPages(); });
    Try([&] {
      CountMonitorRows(
          Piece::kChunk,
          "SELECT c.id, run_id, row_count FROM chunks c JOIN tracks t ON t.id = track_id");
    });
    Try([&] {
      CountMonitorRows(
          Piece::kFragment,
          "SELECT f.id, run_id, row_count FROM fragments f JOIN tracks t ON t.id = track_id");
    });
    Try([&] { CountJournalRows(); });
    Try([&] {
      for (Rows rows = database_.Query("SELECT reason FROM damaged"); rows.Next();)
        Report("set aside: " + rows.Text());
    });
    Try([&] { CheckRuns(); });
    Try([&] { CheckAudit(database_, [&](const std::string& problem) { Report(problem); }); });
  }

 private:
  void Report(const std::string& problem) {
    constexpr int kMostProblems = 100;
    if (result_.problems_size() < kMostProblems) result_.add_problems(problem);
  }

  void Try(const std::function<void()>& check) {
    try {
      check();
    } catch (const std::exception& error) {
      Report(error.what());
    }
  }

  void CheckPages() {
    for (Rows rows = database_.Query("PRAGMA integrity_check"); rows.Next();) {
      if (const std::string line = rows.Text(); line != "ok") Report(line);
    }
    for (Rows rows = database_.Query("PRAGMA foreign_key_check"); rows.Next();) {
      Report("a row of " + rows.Text() + " refers to one that is missing");
    }
  }

  void CountMonitorRows(Piece kind, const char* sql) {
    for (Rows pieces = database_.Query(sql); pieces.Next();) {
      const std::int64_t id = pieces.Integer();
      std::int64_t& count = monitor_rows_[pieces.Integer()];
      Try([&] {
        TrackRows rows;
        ReadPiece(database_, kind, id, rows);
        count += std::ssize(rows);
      });
    }
  }

  void CountJournalRows() {
    for (Rows blocks = database_.Query("SELECT run_id, id, arrival, bytes FROM journal");
         blocks.Next();) {
      std::int64_t& count = monitor_rows_[blocks.Integer()];
      Try([&] {
        TrackRows rows;
        ReadJournalBlock(blocks, [&](std::int64_t) { return &rows; });
        count += std::ssize(rows);
      });
    }
  }

  void CheckRuns() {
    Reader reader(database_);
    for (const auto& [key, id] : reader.RunIds({})) {
      result_.set_run_count(result_.run_count() + 1);
      Try([&] {
        const v1::Run run = reader.Whole(id);
        const std::int64_t readings =
            database_.Integer("SELECT count(*) FROM readings WHERE run_id = ?", key).value_or(0);
        result_.set_reading_count(result_.reading_count() + readings);
        result_.set_monitor_count(result_.monitor_count() + monitor_rows_[key]);
        if (readings == run.reading_count() && monitor_rows_[key] == run.monitor_count()) return;
        Report(fmt::format(
            "the run {} has {} of its {} readings, and {} of its {} monitor readings", id, readings,
            run.reading_count(), monitor_rows_[key], run.monitor_count()));
      });
    }
  }

  Database& database_;
  v1::Verification& result_;
  std::map<std::int64_t, std::int64_t> monitor_rows_;  // By run.
};

std::int64_t SizeOf(Database& database) {
  return database.Integer("PRAGMA page_count").value_or(0) *
         database.Integer("PRAGMA page_size").value_or(0);
}

void Sync(const fs::path& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "re"),
                                                             std::fclose);
  if (!file || fsync(fileno(file.get())) != 0) {
    throw StorageError(path.string() +
                       " cannot be synced: " + std::system_category().message(errno));
  }
}

}  // namespace

v1::Verification Verify(const fs::path& file, const Abandoned& abandoned) {
  Database database(file, Database::Access::kRead);
  database.InterruptWhen(abandoned);
  database.Execute("BEGIN");
  v1::Verification result;
  result.set_format_version(FormatOf(database));
  if (result.format_version() == 0) throw StorageError(file.string() + " is empty");
  result.set_size_bytes(SizeOf(database));
  Inspection(database, result).Run();
  if (abandoned && abandoned()) throw StorageError("the check was given up");
  return result;
}

void CopyDatabase(const fs::path& file, const fs::path& copy, const Abandoned& abandoned) {
  constexpr std::uintmax_t kSpareBytes = 64 << 20;
  Database database(file, Database::Access::kRead);
  const std::uintmax_t needed = SizeOf(database) + kSpareBytes;
  const std::uintmax_t free = fs::space(fs::absolute(copy).parent_path()).available;
  if (free < needed) {
    throw StorageError(fmt::format("a copy needs {} MB in {}, which has {} MB free", needed >> 20U,
                                   copy.parent_path().string(), free >> 20U));
  }
  database.InterruptWhen(abandoned);
  try {
    database.Execute("VACUUM INTO ?", fs::absolute(copy).string());
  } catch (const StorageError&) {
    fs::remove(copy);
    throw;
  }
}

v1::Verification Restore(const fs::path& backup, const fs::path& directory, bool even_if_damaged) {
  v1::Verification verification = Verify(backup);
  if (!verification.problems().empty() && !even_if_damaged) return verification;
  const DirectoryLock lock = LockDirectory(directory);
  const fs::path target = directory / kDatabaseName;
  for (const fs::path& old : {target, fs::path(target.string() + "-wal")}) {
    if (!fs::exists(old)) continue;
    throw StorageError(old.string() +
                       " exists, and is never overwritten; restore into another directory");
  }
  const fs::path copy = directory / "restoring.db";
  fs::remove(copy);
  CopyDatabase(backup, copy);
  Database(copy, Database::Access::kWrite)
      .Execute("UPDATE tally SET epoch = 1 + abs(random() % 1000000000)");
  Sync(copy);
  fs::rename(copy, target);
  Sync(directory);
  return verification;
}

}  // namespace agelab::storage
