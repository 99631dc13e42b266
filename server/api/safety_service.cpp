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
      // Before the store is read, or one that is stored just then would be in neither.
      const std::vector<v1::Alarm> unstored = backend_.engine.UnstoredAlarms();
      std::map<std::int64_t, v1::Alarm> by_id;
      for (v1::Alarm& alarm : backend_.store.Read().Alarms(page, !request->all())) {
        by_id[alarm.id()] = std::move(alarm);
      }
      for (const v1::Alarm& alarm : unstored) {
        if (alarm.id() > page.after && (request->all() || storage::IsActive(alarm)))
          by_id[alarm.id()] = alarm;
      }
      std::vector<v1::Alarm> alarms;
      for (auto& [id, alarm] : by_id) {
        if (std::ssize(alarms) < page.size) alarms.push_back(std::move(alarm));
      }
      response->set_next_page_token(
          FillPage(std::move(alarms), page, *response->mutable_alarms(), &v1::Alarm::id));
    });
  }

  Status WatchAlarms(ServerContext* context, const v1::WatchAlarmsRequest* request,
                     grpc::ServerWriter<v1::WatchAlarmsResponse>* writer) override {
    return Serve([&] {
      storage::Page page{ParsePosition(Unstamped(backend_, request->cursor())), 100};
      bool first = true;
      std::int64_t last_unstored = 0;
      Follow(backend_, *context, *writer,
             [&](storage::Reader& reader, v1::WatchAlarmsResponse& news) {
               for (v1::Alarm& alarm : reader.ChangedAlarms(page))
                 *news.add_alarms() = std::move(alarm);
               const bool more = news.alarms_size() == page.size;
               for (const v1::Alarm& alarm : backend_.engine.UnstoredAlarms()) {
                 if (alarm.id() <= last_unstored) continue;
                 last_unstored = alarm.id();
                 *news.add_alarms() = alarm;
               }
               news.set_cursor(Stamped(backend_, std::to_string(page.after)));
               return News{std::exchange(first, false) || !news.alarms().empty(), more};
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
