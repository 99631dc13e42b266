#include <fmt/core.h>

#include "agelab/v1/reading_service.grpc.pb.h"
#include "proto/files/problems.h"
#include "proto/files/text.h"
#include "server/api/call.h"
#include "storage/monitors/pages.h"
#include "storage/series.h"

namespace agelab::api {
namespace {

using grpc::ServerContext;
using grpc::Status;
using storage::Kind;
using storage::MonitorCursor;

constexpr int kMostReadings = 5000;
constexpr std::size_t kMostPageBytes = 2 << 20;
// A watcher that has stalled keeps one such page.
constexpr std::size_t kWatchPageBytes = 128 << 10;

std::string TokenOf(const MonitorCursor& cursor) {
  if (!cursor.InPass()) return fmt::format("m{}", cursor.after);
  return fmt::format("m{}.{}.{}.{}.{}", cursor.after, cursor.through, cursor.track, cursor.arrival,
                     cursor.rows);
}

MonitorCursor CursorOf(std::string_view token) {
  if (token.empty()) return {};
  const std::vector<std::string_view> parts = files::Split(token.substr(1), '.');
  if (token[0] != 'm' || (parts.size() != 1 && parts.size() != 5)) RefuseToken(token);
  std::array<std::int64_t, 5> numbers{};
  std::ranges::transform(parts, numbers.begin(), ParsePosition);
  return {numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]};
}

// Sends one page after another. Each is read by itself, so a slow client holds nothing open.
template <typename Request, typename Response, typename Read>
void SendPages(Backend& backend, Request request, grpc::ServerWriter<Response>& writer, Read read) {
  do {
    if (backend.stopping) ThrowStopping();
    const Response page = read(request);
    if (!writer.Write(page)) return;
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
}

template <typename List, typename Stream>
List ListOf(const Stream& stream) {
  List list;
  list.set_parent(stream.parent());
  *list.mutable_filter() = stream.filter();
  list.set_page_token(stream.page_token());
  list.set_page_size(INT32_MAX);
  return list;
}

class ReadingService final : public v1::ReadingService::Service {
 public:
  explicit ReadingService(Backend& backend) : backend_(backend), archive_(backend.archive) {}

  Status ListReadings(ServerContext* /*context*/, const v1::ListReadingsRequest* request,
                      v1::ListReadingsResponse* response) override {
    return Serve([&] { *response = Readings(*request); });
  }

  Status StreamReadings(ServerContext* /*context*/, const v1::StreamReadingsRequest* request,
                        grpc::ServerWriter<v1::ListReadingsResponse>* writer) override {
    return Serve([&] {
      SendPages(backend_, ListOf<v1::ListReadingsRequest>(*request), *writer,
                [&](const auto& list) { return Readings(list); });
    });
  }

  Status ListSweeps(ServerContext* /*context*/, const v1::ListSweepsRequest* request,
                    v1::ListSweepsResponse* response) override {
    return Serve([&] {
      const storage::Page page = PageOf(*request, 50, 100);
      v1::Filter filter = request->filter();
      filter.clear_quantities();
      const Seats::Seat seat = scans_.Await();
      const std::string id = RunIdOf(request->parent());
      storage::Reader reader = archive_.ReadFor(id);
      std::size_t bytes = 0;
      EachSweep(
          reader.database(), reader.Select(id, filter, Kind::kReadout), page, [&](v1::Sweep sweep) {
            bytes += sweep.ByteSizeLong();
            const bool full = response->sweeps_size() + 1 == page.size || bytes > kMostPageBytes;
            if (full) response->set_next_page_token(std::to_string(sweep.sequence()));
            *response->add_sweeps() = std::move(sweep);
            return !full;
          });
    });
  }

  Status ListSummaries(ServerContext* /*context*/, const v1::ListSummariesRequest* request,
                       v1::ListSummariesResponse* response) override {
    return Serve([&] {
      const storage::Page page = PageOf(*request, 1000, 5000);
      const std::string id = RunIdOf(request->parent());
      response->set_next_page_token(FillPage(archive_.ReadFor(id).Summaries(id, page), page,
                                             *response->mutable_summaries(),
                                             &v1::Summary::sequence));
    });
  }

  Status ListMonitors(ServerContext* /*context*/, const v1::ListMonitorsRequest* request,
                      v1::ListMonitorsResponse* response) override {
    return Serve([&] { *response = Monitors(*request); });
  }

  Status StreamMonitors(ServerContext* /*context*/, const v1::StreamMonitorsRequest* request,
                        grpc::ServerWriter<v1::ListMonitorsResponse>* writer) override {
    return Serve([&] {
      auto first = ListOf<v1::ListMonitorsRequest>(*request);
      first.set_receive_times(request->receive_times());
      SendPages(backend_, first, *writer, [&](const auto& list) { return Monitors(list); });
    });
  }

  Status WatchMonitors(ServerContext* context, const v1::WatchMonitorsRequest* request,
                       grpc::ServerWriter<v1::WatchMonitorsResponse>* writer) override {
    return Serve([&] {
      const std::string id = RunIdOf(request->parent());
      const std::int64_t epoch = archive_.ReadFor(id).Epoch();
      MonitorCursor cursor = CursorOf(Unstamped(epoch, request->cursor()));
      if (request->cursor().empty() && request->from_now()) {
        cursor.after = storage::LastArrival(archive_.ReadFor(id).database());
      }
      bool first = true;
      Follow(backend_, *context, *writer, [&](v1::WatchMonitorsResponse& news) {
        storage::Reader reader = archive_.ReadFor(id);
        const storage::Selection selection =
            reader.Select(id, request->filter(), Kind::kMonitor, storage::Unknown::kIgnore);
        for (v1::MonitorBlock& block :
             ReadMonitors(reader.database(), selection, {.most_bytes = kWatchPageBytes}, cursor)) {
          *news.add_monitors() = std::move(block);
        }
        news.set_cursor(Stamped(epoch, TokenOf(cursor)));
        const bool more = cursor.InPass() || cursor.after < storage::LastArrival(reader.database());
        return News{.worth_sending = std::exchange(first, false) || !news.monitors().empty(),
                    .more = more,
                    .last = !more && reader.HasEnded(id)};
      });
    });
  }

  Status GetSeries(ServerContext* context, const v1::GetSeriesRequest* request,
                   v1::GetSeriesResponse* response) override {
    return Serve([&] {
      const Seats::Seat seat = scans_.Await();
      const std::string id = RunIdOf(request->parent());
      storage::Reader reader = archive_.ReadFor(id);
      const storage::Selection selection = reader.Select(
          id, request->filter(), request->monitors() ? Kind::kMonitor : Kind::kReadout);
      if (request->monitors()) {
        AddMonitorSeries(reader.database(), selection, *request, Abandoned(backend_, *context),
                         *response);
        response->set_cursor(
            Stamped(reader.Epoch(), TokenOf({storage::LastArrival(reader.database())})));
      } else {
        AddReadoutSeries(reader.database(), selection, *request, *response);
        response->set_cursor(
            Stamped(reader.Epoch(), fmt::format("{}.0", reader.LastReadingSequence())));
      }
      if (backend_.stopping) ThrowStopping();
    });
  }

 private:
  v1::ListReadingsResponse Readings(const v1::ListReadingsRequest& request) {
    const storage::Page page = PageOf(request, 1000, kMostReadings);
    const Seats::Seat seat = scans_.Await();
    const std::string id = RunIdOf(request.parent());
    storage::Reader reader = archive_.ReadFor(id);
    std::vector<v1::Reading> readings;
    EachReading(reader.database(), reader.Select(id, request.filter(), Kind::kReadout), page,
                [&](const v1::Reading& reading) { readings.push_back(reading); });
    v1::ListReadingsResponse response;
    response.set_next_page_token(
        FillPage(std::move(readings), page, *response.mutable_readings(), &v1::Reading::sequence));
    return response;
  }

  v1::ListMonitorsResponse Monitors(const v1::ListMonitorsRequest& request) {
    MonitorCursor cursor = CursorOf(request.page_token());
    const storage::MonitorPage page{
        static_cast<std::size_t>(PageSizeOf(request, INT32_MAX, INT32_MAX)), kMostPageBytes,
        request.receive_times()};
    const Seats::Seat seat = scans_.Await();
    const std::string id = RunIdOf(request.parent());
    storage::Reader reader = archive_.ReadFor(id);
    v1::ListMonitorsResponse response;
    for (v1::MonitorBlock& block :
         ReadMonitors(reader.database(), reader.Select(id, request.filter(), Kind::kMonitor), page,
                      cursor)) {
      *response.add_monitors() = std::move(block);
    }
    if (cursor.InPass()) response.set_next_page_token(TokenOf(cursor));
    return response;
  }

  Backend& backend_;
  storage::Archive& archive_;
  Seats scans_{4, "queries"};  // Each may hold a copy of the journal.
};

}  // namespace

std::unique_ptr<grpc::Service> MakeReadingService(Backend& backend) {
  return std::make_unique<ReadingService>(backend);
}

}  // namespace agelab::api
