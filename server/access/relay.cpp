#include "server/access/relay.h"

#include <absl/strings/str_replace.h>
#include <grpcpp/alarm.h>

#include "server/access/caller.h"
#include "server/access/gist.h"

namespace agelab::access {
namespace {

Claim ClaimOf(const grpc::ServerContext& context) {
  Claim claim{.caller = CallerOf(context)};
  const auto& metadata = context.client_metadata();
  if (const auto found = metadata.find("authorization"); found != metadata.end()) {
    claim.authorization.assign(found->second.begin(), found->second.end());
  }
  // As in "ipv6:%5B::1%5D:40312". A call from within the process has no such peer.
  if (const std::string peer = context.peer(); peer.starts_with("ipv")) {
    const std::size_t start = peer.find(':') + 1;
    claim.caller.set_peer(absl::StrReplaceAll(peer.substr(start, peer.rfind(':') - start),
                                              {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}}));
  }
  return claim;
}

}  // namespace

Relay::Relay(Shared& shared) : shared_(shared) { shared_.relays.insert(this); }

Relay::~Relay() { shared_.relays.erase(this); }

Detached Relay::AcceptAll(Shared& shared) {
  while (true) {
    const Self relay = std::make_shared<Relay>(shared);
    Step arrived;
    relay->front_context_.AsyncNotifyWhenDone(&relay->over_);
    shared.arrivals.RequestCall(&relay->front_context_, &relay->front_, shared.queue.get(),
                                shared.queue.get(), &arrived);
    if (!co_await arrived) co_return;
    relay->Begin();
  }
}

void Relay::Begin() {
  CancelWhenOver(shared_from_this());
  try {
    pass_ = shared_.gate.Admit(front_context_.method(), ClaimOf(front_context_));
  } catch (const Refused& refused) {
    Finish(shared_from_this(), {refused.code(), refused.what()});
    return;
  }
  method_ = MethodAt(front_context_.method());
  PassRequests(shared_from_this());
}

Detached Relay::CancelWhenOver([[maybe_unused]] Self self) {
  static_cast<void>(co_await over_);
  back_context_.TryCancel();
}

// A request that is refused ends the stream as if the client had, so that those before it still get
// their answers.
Detached Relay::PassRequests(Self self) {
  Step step;
  for (bool more = true; more && !ending_;) {
    grpc::ByteBuffer request;
    front_.Read(&request, &step);
    const bool came = co_await step;
    if (came) CheckStanding();
    if (came && !ending_ && Inspect(request, step)) static_cast<void>(co_await step);
    if (ending_) co_return;
    if (unrecorded_) {
      Deny({grpc::UNAVAILABLE,
            "nothing was changed, as the audit log cannot be written: " + *unrecorded_});
    }
    if (!came && !client_streams()) refusal_ = {grpc::INVALID_ARGUMENT, "no request came"};

    if (!back_ && !refusal_.ok()) {
      Finish(self, refusal_);
      co_return;
    }
    const bool passes = came && refusal_.ok();
    more = passes && client_streams();
    SendBack(passes ? &request : nullptr, step);
    if (!co_await step) co_return;
  }
}

// With no `request`, says that there will be no more.
void Relay::SendBack(grpc::ByteBuffer* request, Step& sent) {
  const bool first = !back_;
  if (first) OpenBack();
  if (request == nullptr) {
    back_->WritesDone(&sent);
  } else {
    ++unanswered_;
    grpc::WriteOptions options;
    back_->Write(*request, client_streams() ? options : options.set_last_message(), &sent);
    request->Clear();
  }
  if (first) PassAnswers(shared_from_this());
}

Detached Relay::PassAnswers(Self self) {
  Step step;
  grpc::ByteBuffer answer;
  while (true) {
    back_->Read(&answer, &step);
    // A sole answer goes out with the status.
    if (!co_await step || !server_streams()) break;
    --unanswered_;
    CheckStanding();
    if (ending_) break;
    front_.Write(answer, &step);
    answer.Clear();
    if (!co_await step) back_context_.TryCancel();
  }
  ending_ = true;
  grpc::Status status;
  back_->Finish(&status, &step);
  static_cast<void>(co_await step);
  status = Outcome(status);
  // When the client leaves, there is no knowing what the service had done.
  const bool left =
      status.error_code() == grpc::CANCELLED || status.error_code() == grpc::DEADLINE_EXCEEDED;
  if (!status.ok() && !left && status.error_message() != refusal_.error_message()) {
    pass_->NoteFailure(status.error_message());
  }
  Finish(self, status, answer);
}

Detached Relay::Finish([[maybe_unused]] Self self, grpc::Status status, grpc::ByteBuffer answer) {
  ending_ = true;
  pass_.reset();
  if (shared_.observer) {
    const Rule* const rule = RuleAt(front_context_.method());
    shared_.observer(rule == nullptr ? "unknown" : rule->Name(), status.error_code());
  }
  Step step;
  if (status.ok() && answer.Valid()) {
    front_.WriteAndFinish(answer, {}, status, &step);
  } else {
    front_.Finish(status, &step);
  }
  static_cast<void>(co_await step);
  overdue_ = true;
}

// Returns whether to wait for `recorded`.
bool Relay::Inspect(grpc::ByteBuffer& request, Step& recorded) {
  if (method_ == nullptr) return false;
  const auto wake = [this, &recorded](const std::optional<std::string>& problem) {
    unrecorded_ = problem;
    // An alarm that is dropped before it is due still completes.
    grpc::Alarm().Set(shared_.queue.get(), gpr_inf_past(GPR_CLOCK_MONOTONIC), &recorded);
  };
  try {
    return pass_->Inspect(request, *method_->input_type(), wake);
  } catch (const Refused& refused) {
    Deny(refused);
    return false;
  }
}

void Relay::Deny(const Refused& refused) {
  refusal_ = {refused.code(), refused.what()};
  // The Gate has its own, sparser, record of those.
  if (refused.code() != grpc::RESOURCE_EXHAUSTED) pass_->NoteDenial(refused.what());
}

void Relay::Review() {
  constexpr int kReviewsOfGrace = 4;
  if (overdue_ && ++reviews_overdue_ == kReviewsOfGrace) front_context_.TryCancel();
  // A single request that the service has is seen through, as may be the caller's own revocation.
  if (!back_ || client_streams() || server_streams()) CheckStanding();
}

void Relay::CheckStanding() {
  if (!pass_ || ending_) return;
  try {
    pass_->RequireStanding();
  } catch (const Refused& refused) {
    refusal_ = {refused.code(), refused.what()};
    ending_ = overdue_ = true;
    back_context_.TryCancel();
    if (!back_) Finish(shared_from_this(), refusal_);
  }
}

// None of the client's metadata goes along.
void Relay::OpenBack() {
  back_context_.set_deadline(front_context_.raw_deadline());
  CallAs(back_context_, pass_->caller());
  back_context_.set_initial_metadata_corked(true);
  back_ =
      shared_.services.PrepareCall(&back_context_, front_context_.method(), shared_.queue.get());
  back_->StartCall(nullptr);  // Corked, it completes with the first write.
}

grpc::Status Relay::Outcome(const grpc::Status& of_service) const {
  // Of a request that it cannot parse, gRPC says nothing; and in a stream, takes it for the end.
  const bool unparsed =
      method_ != nullptr &&
      (of_service.ok()
           ? client_streams() && server_streams() && unanswered_ > 0 && !overdue_
           : of_service.error_code() == grpc::INTERNAL && of_service.error_message().empty());
  if (unparsed) return {grpc::INVALID_ARGUMENT, NotOfType(*method_->input_type())};
  const bool by_us = of_service.ok() || of_service.error_code() == grpc::CANCELLED;
  return by_us && !refusal_.ok() ? refusal_ : of_service;
}

}  // namespace agelab::access
