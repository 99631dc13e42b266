#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

// What SQLite and PostgreSQL have in common, so that a query is written once for both.
namespace agelab::storage {

class StorageError : public std::runtime_error {
 public:
  explicit StorageError(const std::string& message, bool passing = false)
      : std::runtime_error(message), passing_(passing) {}

  // The disk is full or failing, or the server is away, so the same may succeed later.
  [[nodiscard]] bool passing() const { return passing_; }

 private:
  bool passing_;
};

// Bytes to bind. They are not copied, so they must outlast the statement's rows.
struct Blob {
  std::string_view bytes;
};

// One use of a statement: its values are bound in order, and then it is stepped through.
class Statement {
 public:
  virtual ~Statement() = default;

  // Nothing stands for NULL, which to PostgreSQL has a type too.
  virtual void BindFlag(std::optional<bool> value) = 0;
  virtual void BindInteger(std::optional<std::int64_t> value) = 0;
  virtual void BindReal(std::optional<double> value) = 0;
  virtual void BindText(std::optional<std::string_view> value) = 0;
  virtual void BindBlob(Blob value) = 0;

  virtual bool Step() = 0;
  // A NULL reads as zero, or as empty.
  virtual std::int64_t Integer(int column) = 0;
  virtual double Real(int column) = 0;
  virtual std::string_view Bytes(int column) = 0;
  virtual bool IsNull(int column) = 0;

  // The use is over.
  virtual void Release() noexcept = 0;
};

// The rows of one statement. Columns are taken in order.
class Rows {
 public:
  // Steps to the next row.
  bool Next() {
    column_ = 0;
    return statement_->Step();
  }

  std::int64_t Integer() { return statement_->Integer(column_++); }
  int SmallInteger() { return static_cast<int>(Integer()); }
  double Real() { return statement_->Real(column_++); }
  std::string Text() { return std::string(Bytes()); }
  // Until the next row.
  std::string_view Bytes() { return statement_->Bytes(column_++); }

  // Takes the column if it is NULL.
  bool SkipNull() {
    const bool null = statement_->IsNull(column_);
    if (null) ++column_;
    return null;
  }

 private:
  friend class Connection;
  struct Release {
    void operator()(Statement* statement) const { statement->Release(); }
  };

  explicit Rows(Statement* statement) : statement_(statement) {}

  void Bind(Blob value) { statement_->BindBlob(value); }
  void Bind(std::nullopt_t /*null*/) { statement_->BindText(std::nullopt); }
  void Bind(std::string_view value) { statement_->BindText(value); }

  template <typename T>
    requires std::is_arithmetic_v<T>
  void Bind(T value) {
    Bind(std::optional(value));
  }

  template <typename T>
  void Bind(const std::optional<T>& value) {
    if constexpr (std::same_as<T, bool>) {
      statement_->BindFlag(value);
    } else if constexpr (std::integral<T>) {
      statement_->BindInteger(value);
    } else if constexpr (std::floating_point<T>) {
      statement_->BindReal(value);
    } else {
      statement_->BindText(value);
    }
  }

  std::unique_ptr<Statement, Release> statement_;
  int column_ = 0;
};

// For one thread at a time. Everything throws StorageError.
class Connection {
 public:
  Connection() = default;
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  virtual ~Connection() = default;

  // Values are only ever bound, as ? or ?N, and never put in the text. `sql` must live as long as a
  // literal: it is prepared once, so its rows must be dropped before it is used again.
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

  virtual void Script(const std::string& sql) = 0;
  // Harmless outside a transaction, and does not throw.
  virtual void Rollback() noexcept = 0;

 private:
  virtual Statement* Prepare(const char* sql) = 0;
};

}  // namespace agelab::storage
