#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "storage/connection.h"

struct pg_conn;
struct pg_result;

namespace agelab::storage {

// Throws std::invalid_argument unless libpq can read it. No message repeats a URL, which may hold a
// password.
void CheckPostgresUrl(const std::string& url);

// SQLite's text of a query, as PostgreSQL takes it: with $N, our own json_each, and no advice to
// the planner.
std::string PostgresDialect(std::string_view sql);

// A connection to the server, of those that a URL names, that takes writes. It waits for no answer
// longer than half a minute, nor after `abandoned` says so; then it is broken for good.
class Postgres final : public Connection {
 public:
  Postgres(const std::string& url, std::function<bool()> abandoned);

  void Script(const std::string& sql) override;
  void Rollback() noexcept override;

  // `rows` are as PackRow makes them.
  void Copy(const std::string& table_and_columns, std::string_view rows);

  [[nodiscard]] bool broken() const;

 private:
  class Use;
  struct Free {
    void operator()(pg_conn* connection) const;
    void operator()(pg_result* result) const;
  };
  using Result = std::unique_ptr<pg_result, Free>;

  Statement* Prepare(const char* sql) override;
  [[noreturn]] void Break(const std::string& reason);
  void Require(bool done);
  void AwaitSocket(bool to_write);
  void Flush();
  Result NextResult();
  Result LastResult();

  std::unique_ptr<pg_conn, Free> connection_;
  std::function<bool()> abandoned_;
};

}  // namespace agelab::storage
