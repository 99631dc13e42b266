#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <grpcpp/impl/service_type.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/status.h>
#include <grpcpp/support/sync_stream.h>

#include "server/api/host.h"
#include "server/api/seats.h"

namespace agelab::storage {
class Intake;
}

// What the services have in common.
namespace agelab::api {

struct Backend {
  Host& host;
  storage::Archive& archive = host.archive();
  std::atomic<bool> stopping = false;
  Seats watches{1000, "watches"};
  Seats watch_turn{1, "watch being served"};
};

// All of those below.
std::vector<std::unique_ptr<grpc::Service>> MakeServices(Backend& backend);

std::unique_ptr<grpc::Service> MakeRunService(Backend& backend);
std::unique_ptr<grpc::Service> MakeReadingService(Backend& backend);
std::unique_ptr<grpc::Service> MakeAnalysisService(Backend& backend);
std::unique_ptr<grpc::Service> MakeRackService(Backend& backend);
std::unique_ptr<grpc::Service> MakeSafetyService(Backend& backend);
std::unique_ptr<grpc::Service> MakeIngestService(Backend& backend);
std::unique_ptr<grpc::Service> MakeStoreService(Backend& backend);
std::unique_ptr<grpc::Service> MakeFleetService(Backend& backend);

storage::Intake IntakeOf(storage::Transaction& transaction);

// Runs a method, and turns what it throws into the status that says what a client can do about it.
grpc::Status Serve(const std::function<void()>& method);

[[noreturn]] void ThrowStopping();

// Says when a call's answer is no longer wanted.
std::function<bool()> Abandoned(const Backend& backend, const grpc::ServerContext& context);

// Throws files::Refusal for what cannot be a note, and for a token in one, which every viewer would
// see.
void CheckNote(const std::string& note);

// The id in "runs/id".
std::string RunIdOf(const std::string& name);

// A cursor as clients have it, and back. One from before a restore is refused: it would pass over
// what has been stored since.
std::string Stamped(std::int64_t epoch, const std::string& cursor);
std::string_view Unstamped(std::int64_t epoch, std::string_view cursor);

// A page token, or one part of a cursor.
std::int64_t ParsePosition(std::string_view token);
[[noreturn]] void RefuseToken(std::string_view token);

template <typename Request>
int PageSizeOf(const Request& request, int usual, int most) {
  return request.page_size() <= 0 ? usual : std::min(request.page_size(), most);
}

template <typename Request>
storage::Page PageOf(const Request& request, int usual, int most) {
  return {ParsePosition(request.page_token()), PageSizeOf(request, usual, most)};
}

// Moves `records` to `into`, and returns the token of the next page, if there may be one.
template <typename Record, typename Field>
std::string FillPage(std::vector<Record> records, const storage::Page& page, Field& into,
                     std::int64_t (Record::*position)() const) {
  const bool full = std::ssize(records) == page.size;
  std::string token = full ? std::to_string((records.back().*position)()) : "";
  for (Record& record : records) into.Add(std::move(record));
  return token;
}

// A page of what `list` gives for one site after another. Their positions rise in that order.
template <typename List>
auto AcrossSites(storage::Archive& archive, storage::Page page, List list) {
  std::invoke_result_t<List, storage::Reader&, storage::Page> all;
  for (const storage::Site& site : archive.Sites()) {
    if (std::ssize(all) == page.size) break;
    if (site.number < page.after / storage::kIdsOfASite) continue;
    storage::Reader reader = archive.ReadSite(site);
    for (auto& one : list(reader, {page.after, page.size - static_cast<int>(all.size())})) {
      all.push_back(std::move(one));
    }
  }
  return all;
}

// What a watch has found in the store.
struct News {
  bool worth_sending = false;
  bool more = false;  // There is more already.
  bool last = false;  // There will be no more.
};

// Calls `look` now and after each commit, and `send` with what it finds, until that is the last or
// the client has gone. A watcher is only a place in the store, so a slow one needs no buffer; and
// watchers look in turn, so that many together leave the machine to those who write.
void Follow(Backend& backend, const grpc::ServerContext& context, const std::function<News()>& look,
            const std::function<bool()>& send);

template <typename Response, typename Look>
void Follow(Backend& backend, const grpc::ServerContext& context,
            grpc::ServerWriter<Response>& writer, Look look) {
  Response response;
  Follow(
      backend, context, [&] { return look(response = {}); },
      [&] { return writer.Write(std::exchange(response, {})); });
}

}  // namespace agelab::api
