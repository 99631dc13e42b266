#include "storage/fleet/forwarding.h"

#include <thread>

#include <fmt/core.h>

namespace agelab::storage {
namespace {

constexpr std::chrono::seconds kTimeToTake{10};
constexpr std::chrono::seconds kTimeToAnswer{120};
constexpr std::chrono::milliseconds kAskInterval{50};

std::string Post(Connection& fleet, const std::string& site, const ForwardedCall& call) {
  fleet.Execute("DELETE FROM forwarded WHERE expire_time < now() - interval '1 hour'");
  Rows row = fleet.Query(
      "INSERT INTO forwarded (site, method, caller, request, expire_time) "
      "VALUES (?, ?, ?, ?, now() + ? * interval '1 s') RETURNING id",
      site, call.method, call.caller, Blob{call.request}, kTimeToTake.count());
  row.Next();
  return row.Text();
}

// Nothing when it was withdrawn. Throws when there is no telling.
std::optional<ForwardedAnswer> AwaitAnswer(Fleet& fleet, const std::string& id,
                                           const std::function<bool()>& abandoned) {
  for (const auto start = std::chrono::steady_clock::now();;) {
    std::this_thread::sleep_for(kAskInterval);
    const auto waited = std::chrono::steady_clock::now() - start;
    const bool unwanted = abandoned();
    const Reader::Lease connection = fleet.Borrow();
    if (Rows row = connection->Query(
            "DELETE FROM forwarded WHERE id = ? AND (code IS NOT NULL OR (? AND NOT taken)) "
            "RETURNING code, answer",
            id, unwanted || waited > kTimeToTake);
        row.Next()) {
      if (row.SkipNull()) return std::nullopt;
      return ForwardedAnswer{row.SmallInteger(), row.Text()};
    }
    if (unwanted || waited > kTimeToAnswer ||
        !connection->Integer("SELECT 1 FROM forwarded WHERE id = ?", id)) {
      throw StorageError("no answer came", true);
    }
  }
}

}  // namespace

ForwardedAnswer Forward(Fleet& fleet, const std::string& site, const ForwardedCall& call,
                        const std::function<bool()>& abandoned) {
  Reader::Lease connection = fleet.Borrow();
  try {
    const std::string id = Post(*connection, site, call);
    connection.reset();
    if (const auto answer = AwaitAnswer(fleet, id, abandoned)) return *answer;
  } catch (const StorageError& error) {
    throw StorageError(
        fmt::format("the site {} may or may not have had the request ({}); to repeat "
                    "it is harmless, as no run is made twice",
                    site, error.what()),
        true);
  }
  throw StorageError(
      fmt::format("the site {} is not connected to the fleet, and will not get the request", site),
      true);
}

bool AnswerForwarded(Connection& fleet, const std::string& site,
                     const std::function<ForwardedAnswer(const ForwardedCall&)>& answer) {
  Rows row = fleet.Query(
      "UPDATE forwarded SET taken = true WHERE NOT taken AND id = (SELECT id FROM forwarded "
      "WHERE site = ? AND NOT taken AND expire_time > now() ORDER BY expire_time LIMIT 1) "
      "RETURNING id, method, caller, request",
      site);
  if (!row.Next()) return false;
  const std::string id = row.Text();
  const ForwardedAnswer given = answer({row.Text(), row.Text(), row.Text()});
  fleet.Execute("UPDATE forwarded SET code = ?, answer = ?, request = '' WHERE id = ?", given.code,
                Blob{given.bytes}, id);
  return true;
}

}  // namespace agelab::storage
