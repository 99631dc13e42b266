#include <fmt/core.h>

#include "agelab/v1/safety_service.grpc.pb.h"
#include "proto/files/names.h"
#include "server/api/call.h"
#include "server/engine/shell/engine.h"

namespace agelab::api {
namespace {

using grpc::ServerContext;
using grpc::Status;

class SafetyService final : public v1::SafetyService::Service {
 public:
  explicit SafetyService(Backend& backend) : backend_(backend) {}

  Status ListAlarms(ServerContext* /*context*/, const v1::ListAlarmsRequest* request,
                    v1::ListAlarmsResponse* response) override {
    return Serve([&] {
      const storage::Page page = PageOf(*request, 100, 200);
      response->set_next_page_token(FillPage(backend_.store.Read().Alarms(page, !request->all()),
                                             page, *response->mutable_alarms(), &v1::Alarm::id));
    });
  }

  Status WatchAlarms(ServerContext* context, const v1::WatchAlarmsRequest* request,
                     grpc::ServerWriter<v1::WatchAlarmsResponse>* writer) override {
    return Serve([&] {
      storage::Page page{ParsePosition(request->cursor()), 100};
      bool first = true;
      Follow(
          backend_, [&] { return context->IsCancelled(); },
          [&] {
            v1::WatchAlarmsResponse news;
            for (v1::Alarm& alarm : backend_.store.Read().ChangedAlarms(page)) {
              *news.add_alarms() = std::move(alarm);
            }
            news.set_cursor(std::to_string(page.after));
            const bool worth_sending = std::exchange(first, false) || !news.alarms().empty();
            if (worth_sending && !writer->Write(news)) return Poll::kEnded;
            return news.alarms_size() == page.size ? Poll::kMore : Poll::kCaughtUp;
          });
    });
  }

  Status AcknowledgeAlarm(ServerContext* /*context*/, const v1::AcknowledgeAlarmRequest* request,
                          v1::Alarm* alarm) override {
    return Serve([&] {
      if (const auto problem = files::NoteProblem(request->note())) throw files::Refusal(*problem);
      const std::int64_t id = request->id();
      backend_.engine.Acknowledge(id, request->note());
      const auto stored =
          backend_.store.Read().Alarms({std::max<std::int64_t>(id, 1) - 1, 1}, false);
      if (stored.empty() || stored.front().id() != id) {
        throw storage::NotFound(
            fmt::format("there is no alarm {}; `agelab alarms` lists them", id));
      }
      *alarm = stored.front();
    });
  }

  Status StopAll(ServerContext* /*context*/, const v1::StopAllRequest* request,
                 v1::StopAllResponse* response) override {
    return Serve([&] { *response = backend_.engine.StopAll(request->now()); });
  }

 private:
  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSafetyService(Backend& backend) {
  return std::make_unique<SafetyService>(backend);
}

}  // namespace agelab::api
