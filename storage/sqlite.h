#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace agelab::storage {

class StorageError : public std::runtime_error {
 public:
  explicit StorageError(const std::string& message, bool passing = false)
      : std::runtime_error(message), passing_(passing) {}

  // The disk is full or failing, so the same may succeed later.
  [[nodiscard]] bool passing() const { return passing_; }

 private:
  bool passing_;
};

// Bytes to bind. They are not copied, so they must outlast the statement's rows.
struct Blob {
  std::string_view bytes;
};

// The rows of one statement. Columns are taken in order.
class Rows {
 public:
  // Steps to the next row.
  bool Next();

  std::int64_t Integer();
  int SmallInteger() { return static_cast<int>(Integer()); }
  double Real();
  std::string Text() { return std::string(Bytes()); }
  // Until the next row.
  std::string_view Bytes();
  // Takes the column if it is NULL.
  bool SkipNull();

 private:
  friend class Database;
  struct Reset {
    void operator()(sqlite3_stmt* statement) const;
  };

  explicit Rows(sqlite3_stmt* statement) : statement_(statement) {}

  void Bind(std::nullopt_t);
  void Bind(std::int64_t value);
  void Bind(int value) { Bind(std::int64_t{value}); }
  void Bind(double value);
  void Bind(std::string_view value);
  void Bind(Blob value);
  template <typename T>
  void Bind(const std::optional<T>& value) {
    value ? Bind(*value) : Bind(std::nullopt);
  }

  std::unique_ptr<sqlite3_stmt, Reset> statement_;
  int bound_ = 0;
  int column_ = 0;
};

// One connection, for one thread at a time. Everything throws StorageError.
class Database {
 public:
  enum class Access : std::uint8_t { kRead, kWrite };

  Database(const std::filesystem::path& path, Access access);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  // Values are only ever bound, never put in the text. `sql` must live as long as a literal: it is
  // prepared once, so its rows must be dropped before it is used again.
  template <typename... Values>
  Rows Query(const char* sql, const Values&... values) {
    Rows rows(Prepare(sql));
    (rows.Bind(values), ...);
    return rows;
  }

  template <typename... Values>
  void Execute(const char* sql, const Values&... values) {
    Query(sql, values...).Next();
  }

  // The first column of the first row, if there is one.
  template <typename... Values>
  std::optional<std::int64_t> Integer(const char* sql, const Values&... values) {
    Rows rows = Query(sql, values...);
    return rows.Next() && !rows.SkipNull() ? std::optional(rows.Integer()) : std::nullopt;
  }

  void Script(const std::string& sql);
  [[nodiscard]] std::string file() const;
  [[nodiscard]] std::int64_t last_row_id() const;
  // Harmless outside a transaction, and does not throw.
  void Rollback() noexcept;
  // From now on, a long statement fails soon after this says so. May be null.
  void InterruptWhen(std::function<bool()> abandoned);

  // Checkpoints are then left to Checkpoint, so that they need not delay an acknowledgement.
  void DeferCheckpoints();
  // Copies the write-ahead log into the file, if it has grown enough. A failure loses nothing.
  void Checkpoint() noexcept;

 private:
  struct Close {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  sqlite3_stmt* Prepare(const char* sql);

  std::unique_ptr<sqlite3, Close> connection_;
  std::map<const char*, std::unique_ptr<sqlite3_stmt, Close>> prepared_;
  std::function<bool()> abandoned_;
  int log_pages_ = 0;
  int checkpointed_at_ = 0;
};

}  // namespace agelab::storage
