#include "server/access/gate.h"

#include <algorithm>

#include <fmt/core.h>

#include "agelab/v1/ingest_service.pb.h"
#include "proto/access/secrets.h"
#include "proto/files/names.h"
#include "proto/files/text.h"
#include "server/access/gist.h"
#include "storage/rows.h"

namespace agelab::access {
namespace {

using std::chrono::steady_clock;

constexpr int kCallsPerSecond = 200;
constexpr int kBurstCalls = 2000;
constexpr steady_clock::duration kCallCost =
    steady_clock::duration(std::chrono::seconds(1)) / kCallsPerSecond;
// Each is written to the audit log, which a viewer must not be able to flood.
constexpr int kCallsPerDenial = 10;

constexpr int kMostOpenCalls = 4000;
constexpr int kMostOpenCallsOfToken = 1200;
constexpr int kMostOpenCallsOfStation = 32;

std::shared_ptr<Account> AccountForOneCall(const std::string& name, v1::Role role) {
  v1::Token token;
  token.set_name(name);
  token.set_role(role);
  return std::make_shared<Account>(std::move(token));
}

}  // namespace

std::string_view SecretIn(std::string_view authorization) {
  constexpr std::string_view kScheme = "bearer ";
  if (files::Lower(authorization.substr(0, kScheme.size())) != kScheme) return {};
  const std::string_view secret = files::Trim(authorization.substr(kScheme.size()));
  return IsSecret(secret) ? secret : std::string_view();
}

Gate::Gate(TokenStore* tokens, AuditLog& log)
    : keyring_(tokens == nullptr ? nullptr : std::make_unique<Keyring>(*tokens)), auditor_(log) {}

// Callers of an open daemon cannot be told apart, so none is made to pay for the calls of another.
std::shared_ptr<Account> Gate::Identify(const Claim& claim) const {
  if (!claim.caller.name().empty()) {
    return AccountForOneCall(claim.caller.name(), claim.caller.role());
  }
  if (!keyring_) return AccountForOneCall(kLocalCaller, v1::ROLE_ADMIN);
  if (claim.authorization.empty()) {
    throw Refused(grpc::UNAUTHENTICATED, "this daemon needs a token");
  }
  const std::string_view secret = SecretIn(claim.authorization);
  if (secret.empty()) {
    throw Refused(grpc::UNAUTHENTICATED,
                  "the authorization must be \"Bearer agelab_\" and 64 hex digits");
  }
  if (std::shared_ptr<Account> account = keyring_->Find(secret)) return account;
  throw Refused(grpc::UNAUTHENTICATED, "the token is unknown, or has been revoked");
}

const char* Gate::Trouble() const {
  if (keyring_ && keyring_->IsStale()) return "the tokens cannot be read\n";
  return auditor_.failing() ? "the audit log cannot be written\n" : nullptr;
}

std::unique_ptr<Pass> Gate::Admit(std::string_view path, Claim claim) {
  const std::shared_ptr<Account> account = Identify(claim);
  const Rule* const rule = RuleAt(path);
  if (rule == nullptr) {
    throw Refused(grpc::UNIMPLEMENTED, "there is no method " + files::Quoted(path));
  }
  v1::Caller& caller = claim.caller;
  caller.set_name(account->token.name());
  caller.set_role(account->token.role());
  caller.set_open(!keyring_);
  auto pass = std::make_unique<Pass>(*this, *rule, account, caller);
  pass->RequireStanding();
  if (rule->Allows(caller.role())) {
    if (rule->audit != Audit::kUrgent) Charge(*account, *pass, 1);
    return pass;
  }
  Charge(*account, *pass, kCallsPerDenial);
  const std::string why =
      fmt::format("{} is for {}, and {} has the role {}", rule->Name(), rule->Who(),
                  files::Quoted(caller.name()), files::Word(caller.role()));
  pass->NoteDenial(why);
  throw Refused(grpc::PERMISSION_DENIED, why);
}

void Gate::Charge(Account& account, const Pass& pass, int calls) {
  const steady_clock::time_point now = steady_clock::now();
  const std::scoped_lock lock(mutex_);
  account.paid_time = std::max(account.paid_time, now);
  const std::optional<std::string> limit = LimitReached(account);
  if (!limit) {
    account.paid_time += calls * kCallCost;
    return;
  }
  if (!account.token.sha256().empty() && now >= account.quiet_time) {
    account.quiet_time = now + std::chrono::minutes(1);
    pass.NoteDenial(*limit);
  }
  throw Refused(grpc::RESOURCE_EXHAUSTED, *limit + "; try again later");
}

// The counts include the call in question.
std::optional<std::string> Gate::LimitReached(const Account& account) const {
  const int most =
      account.token.role() == v1::ROLE_STATION ? kMostOpenCallsOfStation : kMostOpenCallsOfToken;
  if (account.open_calls > most) return fmt::format("the token already has {} open calls", most);
  if (open_calls_ > kMostOpenCalls) {
    return fmt::format("the daemon already has {} open calls", kMostOpenCalls);
  }
  if (account.paid_time - steady_clock::now() < kBurstCalls * kCallCost) return std::nullopt;
  return fmt::format("a token may make {} calls a second, after a burst of {}", kCallsPerSecond,
                     kBurstCalls);
}

Pass::Pass(Gate& gate, const Rule& rule, std::shared_ptr<Account> account, v1::Caller caller)
    : gate_(gate), rule_(rule), account_(std::move(account)), caller_(std::move(caller)) {
  const std::scoped_lock lock(gate_.mutex_);
  ++gate_.open_calls_;
  ++account_->open_calls;
}

Pass::~Pass() {
  const std::scoped_lock lock(gate_.mutex_);
  --gate_.open_calls_;
  --account_->open_calls;
}

void Pass::RequireStanding() const {
  if (account_->revoked) throw Refused(grpc::UNAUTHENTICATED, "the token has been revoked");
  if (rule_.audit == Audit::kUrgent || account_->token.sha256().empty()) return;
  if (gate_.keyring_->IsStale()) {
    throw Refused(grpc::UNAVAILABLE, "the daemon cannot read its tokens; its log says why");
  }
}

bool Pass::Inspect(grpc::ByteBuffer& request, const google::protobuf::Descriptor& type,
                   Auditor::Done recorded) {
  if (&type == v1::IngestRequest::descriptor()) {
    InspectBatch(request);
    return false;
  }
  if (rule_.audit == Audit::kNone || request_) return false;
  const Parts parts = &type == v1::ImportRequest::descriptor() ? Parts::kNone : Parts::kSmall;
  request_ = storage::ToJson(*GistOf(request, type, parts));
  v1::AuditEntry entry = Entry(v1::AUDIT_OUTCOME_ALLOWED, "");
  if (rule_.audit == Audit::kBefore) {
    gate_.auditor_.Demand(std::move(entry), std::move(recorded));
    return true;
  }
  gate_.auditor_.Note(std::move(entry), rule_.audit == Audit::kUrgent);
  return false;
}

// Of a stream, the audit log has the first batch of each station for each run.
void Pass::InspectBatch(grpc::ByteBuffer& request) {
  constexpr std::size_t kMostRemembered = 100;
  const auto gist = GistOf(request, *v1::IngestRequest::descriptor(), Parts::kNone);
  const auto& batch = dynamic_cast<const v1::IngestRequest&>(*gist);
  if (caller_.role() == v1::ROLE_STATION && batch.station() != caller_.name()) {
    request_ = storage::ToJson(batch);
    gate_.Charge(*account_, *this, kCallsPerDenial);
    throw Refused(
        grpc::PERMISSION_DENIED,
        fmt::format("batch {} is of the station {}, and the token is that of {}", batch.number(),
                    files::Quoted(batch.station()), files::Quoted(caller_.name())));
  }
  if (streamed_.size() > kMostRemembered) streamed_.clear();
  if (!streamed_.emplace(batch.station(), batch.run_id()).second) return;
  request_ = storage::ToJson(batch);
  gate_.auditor_.Note(Entry(v1::AUDIT_OUTCOME_ALLOWED, ""));
}

void Pass::NoteDenial(const std::string& reason) const {
  gate_.auditor_.Note(Entry(v1::AUDIT_OUTCOME_DENIED, reason));
}

void Pass::NoteFailure(const std::string& reason) const {
  if (!request_) return;
  gate_.auditor_.Note(Entry(v1::AUDIT_OUTCOME_FAILED, reason), rule_.audit == Audit::kUrgent);
}

v1::AuditEntry Pass::Entry(v1::AuditOutcome outcome, const std::string& reason) const {
  v1::AuditEntry entry = EntryBy(caller_);
  entry.set_method(rule_.Name());
  entry.set_request(request_.value_or(""));
  entry.set_outcome(outcome);
  entry.set_reason(reason);
  return entry;
}

}  // namespace agelab::access
