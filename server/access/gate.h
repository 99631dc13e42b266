#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "server/access/auditor.h"
#include "server/access/keyring.h"
#include "server/access/policy.h"
#include "server/access/refused.h"

namespace grpc {
class ByteBuffer;
}

namespace agelab::access {

// What a call says of who makes it.
struct Claim {
  // The value of that header.
  std::string authorization;
  // The peer. It has a name and a role too if this process vouches for them, and needs no token.
  v1::Caller caller;
};

// The secret in the value of an authorization header. Empty unless it has the form of one.
std::string_view SecretIn(std::string_view authorization);

class Pass;

// The one check that every call passes, on either port: who, whether they may, how often, and what
// goes in the audit log. Safe from any thread, and never waits for a disk.
class Gate {
 public:
  // With no `tokens` it is open: everyone is the admin "local".
  Gate(TokenStore* tokens, AuditLog& log);

  // Throws Refused. A call that ends up so is in the audit log, if its caller is known.
  std::unique_ptr<Pass> Admit(std::string_view path, Claim claim);

  // The first step of Admit, so that nothing need be read from a stranger. Throws Refused.
  [[nodiscard]] std::shared_ptr<Account> Identify(const Claim& claim) const;

  // Why it turns away calls that it should let in. Null when it does not.
  [[nodiscard]] const char* Trouble() const;

  // Null when it is open.
  Keyring* keyring() { return keyring_.get(); }
  Auditor& auditor() { return auditor_; }

 private:
  friend class Pass;

  void Charge(Account& account, const Pass& pass, int calls);
  [[nodiscard]] std::optional<std::string> LimitReached(const Account& account) const;

  const std::unique_ptr<Keyring> keyring_;
  Auditor auditor_;

  std::mutex mutex_;  // Guards this, and the counts of every Account.
  int open_calls_ = 0;
};

// One call that has been let in. For one thread at a time.
class Pass {
 public:
  Pass(Gate& gate, const Rule& rule, std::shared_ptr<Account> account, v1::Caller caller);
  Pass(const Pass&) = delete;
  Pass& operator=(const Pass&) = delete;
  ~Pass();

  [[nodiscard]] const v1::Caller& caller() const { return caller_; }

  // Throws Refused once the token is revoked, or may have been.
  void RequireStanding() const;

  // To be shown each request, before the service is. Throws Refused. If it returns true, the
  // request must wait for `recorded`, and go no further if that is told of a problem.
  bool Inspect(grpc::ByteBuffer& request, const google::protobuf::Descriptor& type,
               Auditor::Done recorded);

  // These put it in the audit log, if that is due.
  void NoteDenial(const std::string& reason) const;
  void NoteFailure(const std::string& reason) const;

 private:
  friend class Gate;

  void InspectBatch(grpc::ByteBuffer& request);
  [[nodiscard]] v1::AuditEntry Entry(v1::AuditOutcome outcome, const std::string& reason) const;

  Gate& gate_;
  const Rule& rule_;
  const std::shared_ptr<Account> account_;
  const v1::Caller caller_;
  std::optional<std::string> request_;  // As the audit log has it, once it has been read.
  std::set<std::pair<std::string, std::string>> streamed_;  // Stations, with their runs.
};

}  // namespace agelab::access
