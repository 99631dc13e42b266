#include "storage/sqlite.h"

#include <fmt/core.h>
#include <sqlite3.h>

namespace agelab::storage {
namespace {

constexpr int kBusyMilliseconds = 2000;

void Check(int result, sqlite3* connection) {
  if (result == SQLITE_OK) return;
  const char* file = sqlite3_db_filename(connection, "main");
  throw StorageError(
      fmt::format("{}: {}", file == nullptr ? "database" : file, sqlite3_errmsg(connection)),
      result == SQLITE_FULL || result == SQLITE_IOERR || result == SQLITE_BUSY);
}

class SqliteStatement final : public Statement {
 public:
  SqliteStatement(sqlite3* connection, const char* sql) : connection_(connection) {
    Check(sqlite3_prepare_v2(connection, sql, -1, &statement_, nullptr), connection);
  }
  SqliteStatement(const SqliteStatement&) = delete;
  SqliteStatement& operator=(const SqliteStatement&) = delete;
  ~SqliteStatement() override { sqlite3_finalize(statement_); }

  void BindFlag(std::optional<bool> value) override { BindInteger(value); }

  void BindInteger(std::optional<std::int64_t> value) override {
    Check(value ? sqlite3_bind_int64(statement_, ++bound_, *value) : BindNull(), connection_);
  }

  void BindReal(std::optional<double> value) override {
    Check(value ? sqlite3_bind_double(statement_, ++bound_, *value) : BindNull(), connection_);
  }

  void BindText(std::optional<std::string_view> value) override {
    Check(value ? sqlite3_bind_text64(statement_, ++bound_, value->empty() ? "" : value->data(),
                                      value->size(), SQLITE_TRANSIENT, SQLITE_UTF8)
                : BindNull(),
          connection_);
  }

  void BindBlob(Blob value) override {
    Check(sqlite3_bind_blob64(statement_, ++bound_, value.bytes.data(), value.bytes.size(),
                              SQLITE_STATIC),
          connection_);
  }

  bool Step() override {
    const int result = sqlite3_step(statement_);
    if (result != SQLITE_ROW && result != SQLITE_DONE) Check(result, connection_);
    return result == SQLITE_ROW;
  }

  std::int64_t Integer(int column) override { return sqlite3_column_int64(statement_, column); }
  double Real(int column) override { return sqlite3_column_double(statement_, column); }
  bool IsNull(int column) override {
    return sqlite3_column_type(statement_, column) == SQLITE_NULL;
  }

  std::string_view Bytes(int column) override {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
  }

  void Release() noexcept override {
    sqlite3_reset(statement_);
    bound_ = 0;
  }

 private:
  int BindNull() { return sqlite3_bind_null(statement_, ++bound_); }

  sqlite3* connection_;
  sqlite3_stmt* statement_ = nullptr;
  int bound_ = 0;
};

}  // namespace

void Database::Close::operator()(sqlite3* connection) const { sqlite3_close_v2(connection); }

Database::Database(const std::filesystem::path& path, Access access) {
  // Counting its memory takes a lock at each allocation.
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-vararg)
  [[maybe_unused]] static const int kConfigured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  const int flags =
      access == Access::kRead ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  sqlite3* connection = nullptr;
  const int result = sqlite3_open_v2(std::filesystem::absolute(path).c_str(), &connection,
                                     flags | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(connection);
  if (result != SQLITE_OK) {
    throw StorageError(fmt::format("{}: {}", path.string(), sqlite3_errstr(result)));
  }
  sqlite3_busy_timeout(connection, kBusyMilliseconds);
}

Statement* Database::Prepare(const char* sql) {
  std::unique_ptr<Statement>& prepared = prepared_[sql];
  if (!prepared) prepared = std::make_unique<SqliteStatement>(connection_.get(), sql);
  return prepared.get();
}

void Database::Script(const std::string& sql) {
  Check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr), connection_.get());
}

std::string Database::file() const { return sqlite3_db_filename(connection_.get(), "main"); }

std::int64_t Database::last_row_id() const { return sqlite3_last_insert_rowid(connection_.get()); }

std::int64_t Database::changes() const { return sqlite3_total_changes64(connection_.get()); }

void Database::Rollback() noexcept {
  sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
}

void Database::InterruptWhen(std::function<bool()> abandoned) {
  constexpr int kStepsBetweenQuestions = 10'000;
  abandoned_ = std::move(abandoned);
  sqlite3_progress_handler(
      connection_.get(), abandoned_ ? kStepsBetweenQuestions : 0,
      [](void* self) { return static_cast<Database*>(self)->abandoned_() ? 1 : 0; }, this);
}

void Database::DeferCheckpoints() {
  sqlite3_wal_hook(
      connection_.get(),
      [](void* self, sqlite3*, const char*, int pages) {
        Database& database = *static_cast<Database*>(self);
        if (pages < database.log_pages_) database.checkpointed_at_ = 0;
        database.log_pages_ = pages;
        return SQLITE_OK;
      },
      this);
}

void Database::Checkpoint() noexcept {
  // So long that most of the journal of monitor readings is gone again before it would be copied.
  constexpr int kPages = 4096;
  constexpr int kReaderWaitMilliseconds = 100;
  if (log_pages_ < checkpointed_at_ + kPages) return;
  // The log starts again only at a moment with no reader in it. If none came, wait for one.
  const int mode = checkpointed_at_ == 0 ? SQLITE_CHECKPOINT_PASSIVE : SQLITE_CHECKPOINT_RESTART;
  sqlite3_busy_timeout(connection_.get(), kReaderWaitMilliseconds);
  sqlite3_wal_checkpoint_v2(connection_.get(), nullptr, mode, nullptr, nullptr);
  sqlite3_busy_timeout(connection_.get(), kBusyMilliseconds);
  checkpointed_at_ = log_pages_;
}

}  // namespace agelab::storage
