#include "storage/fleet/postgres.h"

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cmath>
#include <vector>

#include <fmt/format.h>
#include <libpq-fe.h>
#include <poll.h>

#include "proto/files/text.h"
#include "storage/fleet/wire.h"

namespace agelab::storage {
namespace {

using namespace std::string_view_literals;

constexpr int kOldestServer = 140000;
constexpr int kBinary = 1;

// What comes after the URL's place is overridden by nothing; what comes before it, by the URL.
constexpr std::array kKeywords = {"connect_timeout",
                                  "tcp_user_timeout",
                                  "target_session_attrs",
                                  "fallback_application_name",
                                  "dbname",
                                  "client_encoding",
                                  static_cast<const char*>(nullptr)};

// The server is to let go of the locks of a site that has vanished, and to wait for none longer
// than we wait for it.
constexpr const char* kSessionSettings =
    "SET idle_in_transaction_session_timeout = '60s'; SET tcp_keepalives_idle = 20; "
    "SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4; "
    "SET lock_timeout = '20s'; SET statement_timeout = '10min'; "
    "SET client_min_messages = error; SET jit = off; "
    "SET default_transaction_isolation = 'read committed'; SET search_path = agelab_store";

// libpq gives a line for each server that it tried, and indented advice.
std::string OneLine(std::string_view message) {
  std::vector<std::string_view> lines = files::Split(message, '\n');
  std::erase(lines, "");
  return fmt::format("PostgreSQL: {}", fmt::join(lines, " "));
}

// By SQLSTATE: the link, a deadlock, resources, a lock, a shutdown, the disk, a standby, or
// the tables of a site that has just been forgotten.
bool MayPass(const char* state) {
  return state == nullptr ||
         std::ranges::any_of(
             std::array{"08", "40", "53", "55", "57", "58", "25006", "42P01"},
             [&](const char* start) { return std::string_view(state).starts_with(start); });
}

// Where a / or an @ in it would make libpq put it, and so quote it in its errors.
bool HasPartOfAPassword(std::string_view keyword, std::string_view value) {
  if (keyword == "port") return value.find_first_not_of("0123456789,") != std::string_view::npos;
  return (keyword == "host" || keyword == "dbname") && value.find('@') != std::string_view::npos;
}

}  // namespace

void CheckPostgresUrl(const std::string& url) {
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> options(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  bool sound = options && (url.starts_with("postgres://") || url.starts_with("postgresql://"));
  for (const PQconninfoOption* one = options.get(); sound && one->keyword != nullptr; ++one) {
    sound = one->val == nullptr || !HasPartOfAPassword(one->keyword, one->val);
  }
  if (sound) return;
  throw std::invalid_argument(
      "this is not a URL that PostgreSQL takes, such as postgres://agelab@127.0.0.1:5432/fleet; "
      "check its parameters, and write a %, / or @ in a password as %25, %2F or %40");
}

std::string PostgresDialect(std::string_view sql) {
  constexpr std::string_view kIndexed = "INDEXED BY ";
  constexpr std::string_view kCross = "CROSS ";
  constexpr std::string_view kFunction = "json_each(";
  std::string text;
  for (int unnumbered = 0; !sql.empty();) {
    std::size_t taken = 1;
    if (sql.starts_with(kIndexed)) {
      taken = std::min(sql.find(' ', kIndexed.size()), sql.size());
    } else if (sql.starts_with(kCross)) {
      taken = kCross.size();
    } else if (sql.starts_with(kFunction)) {
      taken = kFunction.size();
      text += fmt::format("agelab_store.{}", kFunction);
    } else if (sql.front() == '?') {
      const bool numbered = sql.size() > 1 && sql[1] >= '1' && sql[1] <= '9';
      text += numbered ? "$" : fmt::format("${}", ++unnumbered);
    } else {
      text += sql.front();
    }
    sql.remove_prefix(taken);
  }
  return text;
}

// All its rows are fetched at the first step, so other statements may be used meanwhile.
class Postgres::Use final : public Statement {
 public:
  Use(Postgres& server, const char* sql) : server_(server), sql_(PostgresDialect(sql)) {}

  void BindFlag(std::optional<bool> value) override {
    Add(WireType::kBoolean, value.has_value(), BigEndian(value.value_or(false) ? 1 : 0, 1));
  }
  void BindInteger(std::optional<std::int64_t> value) override {
    Add(WireType::kBigint, value.has_value(), BigEndian(value.value_or(0), 8));
  }
  void BindReal(std::optional<double> value) override {
    Add(WireType::kDouble, value.has_value(),
        BigEndian(std::bit_cast<std::uint64_t>(value.value_or(0)), 8));
  }
  void BindText(std::optional<std::string_view> value) override {
    Add(WireType::kText, value.has_value(), WireText(value.value_or("")));
  }
  void BindBlob(Blob value) override { Add(WireType::kBytea, true, std::string(value.bytes)); }

  bool Step() override {
    if (!result_) Send();
    return ++row_ < PQntuples(result_.get());
  }

  std::int64_t Integer(int column) override {
    constexpr double kLimit = 0x1p63;
    if (!IsReal(column)) return static_cast<std::int64_t>(FromBigEndian(Bytes(column)));
    const double real = Real(column);
    return real >= kLimit ? INT64_MAX : static_cast<std::int64_t>(std::max(real, -kLimit));
  }

  double Real(int column) override {
    const std::uint64_t bits = FromBigEndian(Bytes(column));
    return IsReal(column) ? std::bit_cast<double>(bits)
                          : static_cast<double>(static_cast<std::int64_t>(bits));
  }

  std::string_view Bytes(int column) override {
    return {PQgetvalue(result_.get(), row_, column),
            static_cast<std::size_t>(PQgetlength(result_.get(), row_, column))};
  }

  bool IsNull(int column) override { return PQgetisnull(result_.get(), row_, column) != 0; }

  void Release() noexcept override { delete this; }

 private:
  [[nodiscard]] bool IsReal(int column) const {
    return PQftype(result_.get(), column) == static_cast<Oid>(WireType::kDouble);
  }

  void Add(WireType type, bool given, std::string bytes) {
    types_.push_back(static_cast<Oid>(type));
    values_.push_back(given ? std::optional(std::move(bytes)) : std::nullopt);
  }

  void Send() {
    std::vector<const char*> starts;
    std::vector<int> sizes;
    for (const std::optional<std::string>& value : values_) {
      starts.push_back(value ? value->data() : nullptr);
      sizes.push_back(value ? static_cast<int>(value->size()) : 0);
    }
    const std::vector<int> formats(values_.size(), kBinary);
    server_.Require(PQsendQueryParams(server_.connection_.get(), sql_.c_str(),
                                      static_cast<int>(values_.size()), types_.data(),
                                      starts.data(), sizes.data(), formats.data(), kBinary) != 0);
    result_ = server_.LastResult();
  }

  Postgres& server_;
  const std::string sql_;
  std::vector<Oid> types_;
  std::vector<std::optional<std::string>> values_;
  Result result_;
  int row_ = -1;
};

void Postgres::Free::operator()(pg_conn* connection) const { PQfinish(connection); }

void Postgres::Free::operator()(pg_result* result) const { PQclear(result); }

Postgres::Postgres(const std::string& url, std::function<bool()> abandoned)
    : abandoned_(std::move(abandoned)) {
  const std::array<const char*, kKeywords.size()> values = {
      "4", "20000", "read-write", "agelabd", url.c_str(), "UTF8", nullptr};
  connection_.reset(PQconnectdbParams(kKeywords.data(), values.data(), 1));
  Require(!broken() && PQsetnonblocking(connection_.get(), 1) == 0);
  PQsetNoticeProcessor(connection_.get(), [](void*, const char*) {}, nullptr);
  if (PQserverVersion(connection_.get()) < kOldestServer) {
    throw StorageError("the fleet needs PostgreSQL 14 or newer");
  }
  const char* encoding = PQparameterStatus(connection_.get(), "server_encoding");
  if (encoding != nullptr && encoding != "UTF8"sv && encoding != "SQL_ASCII"sv) {
    throw StorageError(fmt::format(
        "the fleet's database is in {}, which cannot hold every name; create it with ENCODING UTF8",
        encoding));
  }
  Script(kSessionSettings);
}

bool Postgres::broken() const { return PQstatus(connection_.get()) != CONNECTION_OK; }

void Postgres::Break(const std::string& reason) {
  const std::string message = OneLine(reason);
  connection_.reset();
  throw StorageError(message, true);
}

void Postgres::Require(bool done) {
  if (!done) Break(connection_ ? PQerrorMessage(connection_.get()) : "the connection is lost");
}

void Postgres::AwaitSocket(bool to_write) {
  constexpr int kLookMilliseconds = 100;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
  pollfd socket{PQsocket(connection_.get()),
                static_cast<short>(to_write ? POLLIN | POLLOUT : POLLIN), 0};
  while (poll(&socket, 1, kLookMilliseconds) <= 0) {
    if (abandoned_ && abandoned_()) Break("the wait for an answer was given up");
    if (std::chrono::steady_clock::now() > deadline) Break("no answer in 30 s");
  }
  Require(PQconsumeInput(connection_.get()) != 0);
}

void Postgres::Flush() {
  for (int left = 0; (left = PQflush(connection_.get())) != 0; AwaitSocket(true)) Require(left > 0);
}

Postgres::Result Postgres::NextResult() {
  Flush();
  while (PQisBusy(connection_.get()) != 0) AwaitSocket(false);
  Result result(PQgetResult(connection_.get()));
  if (!result || PQresultStatus(result.get()) != PGRES_FATAL_ERROR) return result;
  const char* primary = PQresultErrorField(result.get(), PG_DIAG_MESSAGE_PRIMARY);
  const std::string message = primary != nullptr ? primary : PQresultErrorMessage(result.get());
  if (MayPass(PQresultErrorField(result.get(), PG_DIAG_SQLSTATE))) Break(message);
  while (NextResult()) {
  }
  throw StorageError(OneLine(message));
}

Postgres::Result Postgres::LastResult() {
  Result last;
  while (Result next = NextResult()) last = std::move(next);
  return last;
}

Statement* Postgres::Prepare(const char* sql) { return new Use(*this, sql); }

void Postgres::Script(const std::string& sql) {
  Require(PQsendQuery(connection_.get(), sql.c_str()) != 0);
  LastResult();
}

void Postgres::Rollback() noexcept {
  try {
    if (!broken() && PQtransactionStatus(connection_.get()) != PQTRANS_IDLE) Script("ROLLBACK");
  } catch (const std::exception&) {
    connection_.reset();
  }
}

void Postgres::Copy(const std::string& table_and_columns, std::string_view rows) {
  constexpr std::size_t kPieceBytes = 256 << 10;
  // No flags, and no extension of the header.
  constexpr std::string_view kHeader = "PGCOPY\n\377\r\n\0\0\0\0\0\0\0\0\0"sv;
  const std::string sql = fmt::format("COPY {} FROM STDIN (FORMAT binary)", table_and_columns);
  Require(PQsendQuery(connection_.get(), sql.c_str()) != 0);
  NextResult();
  for (std::string_view part : {kHeader, rows, "\377\377"sv}) {
    while (!part.empty()) {
      const std::string_view piece = part.substr(0, kPieceBytes);
      part.remove_prefix(piece.size());
      Require(PQputCopyData(connection_.get(), piece.data(), static_cast<int>(piece.size())) > 0);
      Flush();
    }
  }
  Require(PQputCopyEnd(connection_.get(), nullptr) > 0);
  LastResult();
}

}  // namespace agelab::storage
