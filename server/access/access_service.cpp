#include "server/access/access_service.h"

#include <algorithm>
#include <charconv>

#include "agelab/v1/access_service.grpc.pb.h"
#include "proto/files/problems.h"
#include "proto/files/text.h"
#include "server/access/caller.h"

namespace agelab::access {
namespace {

using grpc::ServerContext;
using grpc::Status;

// All else that these methods throw comes from a store that is full, or away.
Status Answer(const std::function<void()>& method) {
  try {
    method();
    return Status::OK;
  } catch (const Refused& refused) {
    return {refused.code(), refused.what()};
  } catch (const files::Refusal& refusal) {
    return {grpc::INVALID_ARGUMENT, refusal.what()};
  } catch (const std::exception& error) {
    return {grpc::UNAVAILABLE, error.what()};
  }
}

int SizeOfPage(int asked) { return asked <= 0 ? 100 : std::min(asked, 1000); }

std::int64_t IdIn(std::string_view page_token) {
  std::int64_t id = 0;
  const auto [end, error] = std::from_chars(page_token.begin(), page_token.end(), id);
  if (page_token.empty() || (error == std::errc() && end == page_token.end() && id >= 0)) return id;
  throw files::Refusal(files::Quoted(page_token) + " is not a page token that this daemon gave");
}

class AccessService final : public v1::AccessService::Service {
 public:
  explicit AccessService(Gate& gate) : gate_(gate) {}

  Status GetCaller(ServerContext* context, const v1::GetCallerRequest* /*request*/,
                   v1::Caller* caller) override {
    *caller = CallerOf(*context);
    return Status::OK;
  }

  Status CreateToken(ServerContext* context, const v1::CreateTokenRequest* request,
                     v1::CreateTokenResponse* response) override {
    return Answer([&] {
      *response = Tokens().Create(request->name(), request->role(), CallerOf(*context).name());
    });
  }

  Status ListTokens(ServerContext* /*context*/, const v1::ListTokensRequest* request,
                    v1::ListTokensResponse* response) override {
    return Answer([&] {
      const int size = SizeOfPage(request->page_size());
      for (v1::Token& token : Tokens().ByName()) {
        if (response->tokens_size() == size) {
          response->set_next_page_token(response->tokens(size - 1).name());
          return;
        }
        if (token.name() > request->page_token()) *response->add_tokens() = std::move(token);
      }
    });
  }

  Status RevokeToken(ServerContext* /*context*/, const v1::RevokeTokenRequest* request,
                     v1::Token* token) override {
    return Answer([&] { *token = Tokens().Revoke(request->name()); });
  }

  Status ListAuditEntries(ServerContext* /*context*/, const v1::ListAuditEntriesRequest* request,
                          v1::ListAuditEntriesResponse* response) override {
    return Answer([&] {
      constexpr std::size_t kFullPageBytes = 2 << 20;
      const int size = SizeOfPage(request->page_size());
      std::size_t bytes = 0;
      for (const v1::AuditEntry& entry : gate_.auditor().After(IdIn(request->page_token()), size)) {
        *response->add_entries() = entry;
        bytes += entry.ByteSizeLong();
        if (response->entries_size() == size || bytes > kFullPageBytes) {
          response->set_next_page_token(std::to_string(entry.id()));
          return;
        }
      }
    });
  }

 private:
  Keyring& Tokens() {
    if (gate_.keyring() != nullptr) return *gate_.keyring();
    throw Refused(grpc::FAILED_PRECONDITION,
                  "this daemon asks for no tokens; see `agelab access init`, and start it with "
                  "--access");
  }

  Gate& gate_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeAccessService(Gate& gate) {
  return std::make_unique<AccessService>(gate);
}

}  // namespace agelab::access
