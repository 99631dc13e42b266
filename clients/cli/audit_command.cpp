#include <deque>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "clients/cli/commands.h"
#include "clients/cli/daemon.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "proto/access/audit_chain.h"
#include "proto/files/names.h"
#include "proto/files/text.h"

namespace agelab::cli {
namespace {

struct CheckedLog {
  access::AuditChain chain;
  std::deque<v1::AuditEntry> last;
  std::vector<std::string> problems;
};

// The chain is followed here, so that the daemon's word need not be taken for it.
CheckedLog ReadAuditLog(const Arguments& arguments) {
  constexpr std::size_t kMostProblems = 100;
  const std::string expected = files::Lower(arguments.access.expected_hash);
  bool found = expected.empty();
  CheckedLog log;
  Daemon daemon(arguments.server);
  v1::ListAuditEntriesRequest request;
  request.set_page_size(1000);
  do {
    const v1::ListAuditEntriesResponse page = daemon.Call(request);
    for (const v1::AuditEntry& entry : page.entries()) {
      const auto problem = log.chain.Follow(entry);
      if (problem && log.problems.size() < kMostProblems) log.problems.push_back(*problem);
      found = found || entry.hash() == expected;
      log.last.push_back(entry);
      if (!arguments.all && log.last.size() > arguments.access.last) log.last.pop_front();
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  if (!found) {
    log.problems.emplace_back(
        "no entry has the expected hash: the log was cut short, rewritten or restored since");
  }
  return log;
}

// Cut between letters.
std::string Abridged(const std::string& text) {
  std::size_t size = 120;
  if (text.size() <= size) return text;
  while (size > 0 && !files::IsUtf8(text.substr(0, size))) --size;
  return text.substr(0, size) + "...";
}

void PrintAuditLog(const CheckedLog& log) {
  TextTable table({">entry", "time", "caller", "?role", "?from", "method", "outcome", "detail"});
  for (const v1::AuditEntry& entry : log.last) {
    table.Add({std::to_string(entry.id()), When(entry.call_time()), entry.caller(),
               files::Word(entry.role()), entry.peer(), entry.method(),
               files::Word(entry.outcome()),
               Abridged(entry.reason().empty() ? entry.request() : entry.reason())});
  }
  if (!log.last.empty()) fmt::print("{}", table.ToString());
  if (!log.problems.empty()) return;
  if (log.chain.last_id() == 0) {
    fmt::print("The audit log is empty.\n");
  } else {
    fmt::print("The chain is whole up to entry {}, whose hash is {}\n", log.chain.last_id(),
               log.chain.last_hash());
  }
}

}  // namespace

void Audit(const Arguments& arguments) {
  const CheckedLog log = ReadAuditLog(arguments);
  if (arguments.json) {
    Json entries = Json::array();
    for (const v1::AuditEntry& entry : log.last) entries.push_back(ToJson(entry));
    PrintJson(Json{{"entries", entries},
                   {"last_id", log.chain.last_id()},
                   {"last_hash", log.chain.last_hash()},
                   {"problems", log.problems}});
  } else {
    PrintAuditLog(log);
  }
  if (log.problems.empty()) return;
  throw std::runtime_error(
      fmt::format("the audit log cannot be trusted:\n  {}", fmt::join(log.problems, "\n  ")));
}

}  // namespace agelab::cli
