#include "server/api/call.h"

#include <charconv>
#include <thread>

#include <spdlog/spdlog.h>

#include "analysis/interrupt.h"
#include "analysis/no_estimate.h"
#include "proto/access/secrets.h"
#include "proto/files/names.h"
#include "proto/files/text.h"
#include "proto/fits/calc/calculator.h"
#include "server/engine/shell/engine.h"

namespace agelab::api {
namespace {

using grpc::StatusCode;
using namespace std::chrono_literals;

// A status travels in a header, and gRPC drops the call if that passes 8 KiB.
grpc::Status StatusOf(StatusCode code, const std::exception& error) {
  constexpr std::size_t kLongest = 2400;
  std::string message = error.what();
  if (message.size() > kLongest) {
    message.resize(std::min(message.find_last_of("\n ", kLongest), kLongest));
    message += " ...";
  }
  if (code == StatusCode::INTERNAL) spdlog::error("a call failed: {}", message);
  return {code, message};
}

}  // namespace

std::vector<std::unique_ptr<grpc::Service>> MakeServices(Backend& backend) {
  std::vector<std::unique_ptr<grpc::Service>> services;
  for (const auto make :
       {MakeRunService, MakeReadingService, MakeAnalysisService, MakeRackService, MakeSafetyService,
        MakeIngestService, MakeStoreService, MakeFleetService}) {
    services.push_back(make(backend));
  }
  return services;
}

grpc::Status Serve(const std::function<void()>& method) {
  try {
    method();
    return grpc::Status::OK;
  } catch (const files::Refusal& error) {
    return StatusOf(StatusCode::INVALID_ARGUMENT, error);
  } catch (const calc::BadInput& error) {
    return StatusOf(StatusCode::INVALID_ARGUMENT, error);
  } catch (const analysis::NoEstimate& error) {
    return StatusOf(StatusCode::INVALID_ARGUMENT, error);
  } catch (const analysis::Interrupted& error) {
    return StatusOf(StatusCode::CANCELLED, error);
  } catch (const storage::NotFound& error) {
    return StatusOf(StatusCode::NOT_FOUND, error);
  } catch (const storage::AlreadyExists& error) {
    return StatusOf(StatusCode::ALREADY_EXISTS, error);
  } catch (const engine::NotNow& error) {
    return StatusOf(StatusCode::FAILED_PRECONDITION, error);
  } catch (const engine::Stopping& error) {
    return StatusOf(StatusCode::UNAVAILABLE, error);
  } catch (const storage::StorageError& error) {
    return StatusOf(error.passing() ? StatusCode::UNAVAILABLE : StatusCode::INTERNAL, error);
  } catch (const SiteRefusal& error) {
    return StatusOf(static_cast<StatusCode>(error.code()), error);
  } catch (const Busy& error) {
    return StatusOf(StatusCode::RESOURCE_EXHAUSTED, error);
  } catch (const std::exception& error) {
    return StatusOf(StatusCode::INTERNAL, error);
  }
}

void ThrowStopping() { throw engine::Stopping(); }

std::function<bool()> Abandoned(const Backend& backend, const grpc::ServerContext& context) {
  return [&] { return backend.stopping || context.IsCancelled(); };
}

void CheckNote(const std::string& note) {
  if (const auto problem = files::NoteProblem(note)) throw files::Refusal(*problem);
  if (access::WithoutSecrets(note) != note) throw files::Refusal("the note has a token in it");
}

std::string RunIdOf(const std::string& name) {
  constexpr std::string_view kPrefix = "runs/";
  if (name.starts_with(kPrefix)) return name.substr(kPrefix.size());
  throw files::Refusal(files::Quoted(name) + " is not the name of a run, such as \"runs/ired\"");
}

void RefuseToken(std::string_view token) {
  throw files::Refusal(files::Quoted(token) + " is not a token or cursor that this daemon gave");
}

std::string Stamped(std::int64_t epoch, const std::string& cursor) {
  return fmt::format("{}@{}", cursor, epoch);
}

std::string_view Unstamped(std::int64_t epoch, std::string_view cursor) {
  if (cursor.empty()) return cursor;
  const std::size_t mark = cursor.rfind('@');
  if (mark == std::string_view::npos) RefuseToken(cursor);
  if (ParsePosition(cursor.substr(mark + 1)) == epoch) return cursor.substr(0, mark);
  throw files::Refusal(
      "the cursor is of another database, or from before this one was restored; start without it");
}

std::int64_t ParsePosition(std::string_view token) {
  std::int64_t position = 0;
  const auto [end, error] = std::from_chars(token.begin(), token.end(), position);
  if (token.empty()) return 0;
  if (error != std::errc() || end != token.end() || position < 0 || position == INT64_MAX)
    RefuseToken(token);
  return position;
}

void Follow(Backend& backend, const grpc::ServerContext& context, const std::function<News()>& look,
            const std::function<bool()>& send) {
  // A simulation commits a thousand times a second; nobody needs to hear of each by itself.
  constexpr auto kLeastInterval = 50ms;
  constexpr std::chrono::steady_clock::duration kLongestRest = 100ms;
  const Seats::Seat seat = backend.watches.Take();
  while (!context.IsCancelled()) {
    Seats::Seat turn = backend.watch_turn.Await();
    const std::uint64_t seen = backend.archive.commits();
    const bool stopping = backend.stopping;
    const auto start = std::chrono::steady_clock::now();
    const News news = look();
    // While the store is being written, watchers get at most half of one core.
    if (backend.archive.commits() != seen) {
      std::this_thread::sleep_for(std::min(std::chrono::steady_clock::now() - start, kLongestRest));
    }
    turn.reset();

    if ((news.worth_sending && !send()) || news.last) return;
    if (stopping) throw engine::Stopping();
    if (news.more) continue;
    std::this_thread::sleep_for(kLeastInterval);
    while (backend.archive.commits() == seen && !backend.stopping && !context.IsCancelled()) {
      backend.archive.WaitForCommitAfter(seen, 200ms);
    }
  }
}

}  // namespace agelab::api
