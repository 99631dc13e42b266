#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "storage/connection.h"

struct sqlite3;

namespace agelab::storage {

// A connection to an SQLite file.
class Database final : public Connection {
 public:
  enum class Access : std::uint8_t { kRead, kWrite };

  Database(const std::filesystem::path& path, Access access);

  void Script(const std::string& sql) override;
  void Rollback() noexcept override;

  [[nodiscard]] std::string file() const;
  [[nodiscard]] std::int64_t last_row_id() const;
  // How many rows this connection has written.
  [[nodiscard]] std::int64_t changes() const;
  // From now on, a long statement fails soon after this says so. May be null.
  void InterruptWhen(std::function<bool()> abandoned);

  // Checkpoints are then left to Checkpoint, so that they need not delay an acknowledgement.
  void DeferCheckpoints();
  // Copies the write-ahead log into the file, if it has grown enough. A failure loses nothing.
  void Checkpoint() noexcept;

 private:
  struct Close {
    void operator()(sqlite3* connection) const;
  };

  Statement* Prepare(const char* sql) override;

  std::unique_ptr<sqlite3, Close> connection_;
  std::map<const char*, std::unique_ptr<Statement>> prepared_;
  std::function<bool()> abandoned_;
  int log_pages_ = 0;
  int checkpointed_at_ = 0;
};

}  // namespace agelab::storage
