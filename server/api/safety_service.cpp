#include <map>
#include <set>

#include <fmt/format.h>

#include "agelab/v1/safety_service.grpc.pb.h"
#include "proto/files/names.h"
#include "proto/files/text.h"
#include "server/api/call.h"
#include "server/engine/shell/engine.h"

namespace agelab::api {
namespace {

using grpc::ServerContext;
using grpc::Status;

// A revision for each site: "number:revision@epoch,...".
class AlarmCursor {
 public:
  explicit AlarmCursor(std::string_view text) {
    if (text.empty()) return;
    for (const std::string_view part : files::Split(text, ',')) {
      const std::size_t colon = part.find(':');
      if (colon == std::string_view::npos) RefuseToken(text);
      by_site_[ParsePosition(part.substr(0, colon))] = part.substr(colon + 1);
    }
  }

  // Moves on, and says where to in `news`. Returns whether there are more.
  bool AddChanged(storage::Archive& archive, v1::WatchAlarmsResponse& news) {
    constexpr int kAlarmsPerMessage = 100;
    for (const storage::Site& site : archive.Sites()) {
      storage::Reader reader = archive.ReadSite(site);
      const std::int64_t epoch = reader.Epoch();
      if (epoch == 0) continue;  // Its first copy is not whole yet.
      storage::Page page{ParsePosition(Unstamped(epoch, by_site_[site.number])),
                         kAlarmsPerMessage - news.alarms_size()};
      for (v1::Alarm& alarm : reader.ChangedAlarms(page)) *news.add_alarms() = std::move(alarm);
      by_site_[site.number] = Stamped(epoch, std::to_string(page.after));
    }
    std::vector<std::string> parts;
    parts.reserve(by_site_.size());
    for (const auto& [number, place] : by_site_)
      parts.push_back(fmt::format("{}:{}", number, place));
    news.set_cursor(fmt::format("{}", fmt::join(parts, ",")));
    return news.alarms_size() == kAlarmsPerMessage;
  }

 private:
  std::map<std::int64_t, std::string> by_site_;
};

class SafetyService final : public v1::SafetyService::Service {
 public:
  explicit SafetyService(Backend& backend) : backend_(backend) {}

  Status ListAlarms(ServerContext* /*context*/, const v1::ListAlarmsRequest* request,
                    v1::ListAlarmsResponse* response) override {
    return Serve([&] {
      const storage::Page page = PageOf(*request, 100, 200);
      // Before the store is read, or one that is stored just then would be in neither.
      const std::vector<v1::Alarm> unstored = backend_.host.UnstoredAlarms();
      std::map<std::int64_t, v1::Alarm> by_id;
      for (v1::Alarm& alarm :
           AcrossSites(backend_.archive, page, [&](storage::Reader& reader, storage::Page part) {
             return reader.Alarms(part, !request->all());
           })) {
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
      AlarmCursor cursor(request->cursor());
      bool first = true;
      std::set<std::int64_t> told_unstored;
      Follow(backend_, *context, *writer, [&](v1::WatchAlarmsResponse& news) {
        const bool more = cursor.AddChanged(backend_.archive, news);
        for (const v1::Alarm& alarm : backend_.host.UnstoredAlarms()) {
          if (told_unstored.insert(alarm.id()).second) *news.add_alarms() = alarm;
        }
        return News{std::exchange(first, false) || !news.alarms().empty(), more};
      });
    });
  }

  Status AcknowledgeAlarm(ServerContext* /*context*/, const v1::AcknowledgeAlarmRequest* request,
                          v1::Alarm* alarm) override {
    return Serve([&] {
      CheckNote(request->note());
      const std::int64_t id = request->id();
      backend_.host.engine().Acknowledge(id, request->note());
      const auto stored =
          backend_.host.store().Read().Alarms({std::max<std::int64_t>(id, 1) - 1, 1}, false);
      if (stored.empty() || stored.front().id() != id) {
        throw storage::NotFound(
            fmt::format("there is no alarm {}; `agelab alarms` lists them", id));
      }
      *alarm = stored.front();
    });
  }

  Status StopAll(ServerContext* /*context*/, const v1::StopAllRequest* request,
                 v1::StopAllResponse* response) override {
    return Serve([&] { *response = backend_.host.engine().StopAll(request->now()); });
  }

 private:
  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSafetyService(Backend& backend) {
  return std::make_unique<SafetyService>(backend);
}

}  // namespace agelab::api
