#include <algorithm>

#include <fmt/format.h>

#include "agelab/v1/run_service.grpc.pb.h"
#include "proto/files/names.h"
#include "proto/files/text.h"
#include "server/access/caller.h"
#include "server/api/call.h"
#include "server/engine/shell/engine.h"
#include "storage/intake.h"

namespace agelab::api {
namespace {

using grpc::ServerContext;
using grpc::Status;

constexpr int kReadingsPerMessage = 2000;
constexpr int kEventsPerMessage = 100;

void CheckAnnotation(const v1::CreateAnnotationRequest& request, const v1::Run& run) {
  const v1::EventKind kind = request.kind();
  if (kind < v1::EVENT_KIND_NOTE || kind > v1::EVENT_KIND_INCLUDED) {
    throw files::Refusal("the kind must be NOTE, MODE_ASSIGNED, EXCLUDED or INCLUDED");
  }
  if (files::Trim(request.text()).empty()) throw files::Refusal("give the note, mode or reason");
  CheckNote(request.text());
  if (const auto problem = files::NameProblem(request.text());
      problem && kind == v1::EVENT_KIND_MODE_ASSIGNED) {
    throw files::Refusal(*problem);
  }
  if (request.device().empty() && kind == v1::EVENT_KIND_NOTE) return;

  std::vector<std::string> serials;
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      serials.push_back(device.serial());
      if (device.serial() != request.device()) continue;
      if (kind == v1::EVENT_KIND_MODE_ASSIGNED && device.failures().empty()) {
        throw engine::NotNow(device.serial() + " has no recorded failure to give a mode");
      }
      return;
    }
  }
  throw storage::NotFound(fmt::format("the run has no device {}; {}",
                                      files::Quoted(request.device()),
                                      files::Suggestion(request.device(), serials)));
}

// Once the devices are back under stress, a readout that was missed cannot be made up for.
void RequireStationReadings(storage::Reader reader, const std::string& id,
                            const v1::ConfirmTaskRequest& request) {
  constexpr std::size_t kMostNamed = 5;
  const v1::Run run = reader.Whole(id);
  const auto cell = std::ranges::find(run.cells(), request.cell(), &v1::Cell::name);
  if (cell == run.cells().end()) return;
  const v1::OperatorTask& task = cell->progress().task();
  if (task.station().empty() || task.confirmed() || task.number() != request.task_number()) return;
  for (const v1::Quantity& quantity : run.plan().readout().quantities()) {
    const auto read =
        reader.Measured(id, cell->name(), cell->progress().readouts() + 1, quantity.name());
    std::vector<std::string> unread;
    for (const v1::Device& device : cell->devices()) {
      if (engine::IsLive(device) && !read.contains(device.serial()))
        unread.push_back(device.serial());
    }
    if (unread.empty()) continue;
    throw engine::NotNow(fmt::format(
        "no {} has come for {} of the devices: {}{}. If it cannot be measured, or {} has it and is "
        "only out of reach, confirm with --force; readings are taken whenever they come",
        files::Quoted(quantity.name()), unread.size(),
        fmt::join(std::span(unread).first(std::min(unread.size(), kMostNamed)), ", "),
        unread.size() > kMostNamed ? ", ..." : "", task.station()));
  }
}

class RunService final : public v1::RunService::Service {
 public:
  explicit RunService(Backend& backend) : backend_(backend), host_(backend.host) {}

  Status CheckPlan(ServerContext* context, const v1::CheckPlanRequest* request,
                   v1::CheckPlanResponse* response) override {
    return Serve([&] { *response = host_.CheckPlan(*request, AskerOf(*context)); });
  }

  Status CreateRun(ServerContext* context, const v1::CreateRunRequest* request,
                   v1::Run* run) override {
    return Serve([&] { *run = host_.CreateRun(*request, AskerOf(*context)); });
  }

  Status GetRun(ServerContext* /*context*/, const v1::GetRunRequest* request,
                v1::Run* run) override {
    return OnRun(request->name(), *run, [](const std::string&) {});
  }

  Status ListRuns(ServerContext* /*context*/, const v1::ListRunsRequest* request,
                  v1::ListRunsResponse* response) override {
    return Serve([&] {
      const storage::Page page = PageOf(*request, 100, 1000);
      std::int64_t last = 0;
      for (v1::Run& run :
           AcrossSites(backend_.archive, page, [&](storage::Reader& reader, storage::Page part) {
             std::vector<v1::Run> runs;
             for (const auto& [sequence, id] : reader.RunIds(part)) {
               runs.push_back(reader.Outline(id));
               last = sequence;
             }
             return runs;
           })) {
        *response->add_runs() = std::move(run);
      }
      if (response->runs_size() == page.size) response->set_next_page_token(std::to_string(last));
    });
  }

  Status PauseRun(ServerContext* /*context*/, const v1::PauseRunRequest* request,
                  v1::Run* run) override {
    return OnRun(request->name(), *run, [&](const std::string& id) { host_.engine().Pause(id); });
  }

  Status ResumeRun(ServerContext* /*context*/, const v1::ResumeRunRequest* request,
                   v1::Run* run) override {
    return OnRun(request->name(), *run, [&](const std::string& id) { host_.engine().Resume(id); });
  }

  Status ExtendRun(ServerContext* /*context*/, const v1::ExtendRunRequest* request,
                   v1::Run* run) override {
    return OnRun(request->name(), *run, [&](const std::string& id) {
      host_.engine().Extend(id, request->cell(), request->duration_hours());
    });
  }

  Status CancelRun(ServerContext* /*context*/, const v1::CancelRunRequest* request,
                   v1::Run* run) override {
    return OnRun(request->name(), *run, [&](const std::string& id) {
      if (!EndIfStreamed(id, v1::RUN_STATE_CANCELLED)) host_.engine().Cancel(id, request->force());
    });
  }

  Status CompleteRun(ServerContext* /*context*/, const v1::CompleteRunRequest* request,
                     v1::Run* run) override {
    return OnRun(request->name(), *run, [&](const std::string& id) {
      if (EndIfStreamed(id, v1::RUN_STATE_COMPLETED) || host_.store().Read().HasEnded(id)) return;
      throw engine::NotNow(
          "the rack drives this run, and it ends by itself; to end it now, cancel it");
    });
  }

  Status ConfirmTask(ServerContext* /*context*/, const v1::ConfirmTaskRequest* request,
                     v1::Run* run) override {
    return OnRun(request->name(), *run, [&](const std::string& id) {
      if (!request->force()) RequireStationReadings(host_.store().Read(), id, *request);
      host_.engine().ConfirmTask(id, request->cell(), request->task_number());
    });
  }

  Status CreateAnnotation(ServerContext* /*context*/, const v1::CreateAnnotationRequest* request,
                          v1::Event* event) override {
    return Serve([&] {
      const v1::Run run = host_.store().Read().Whole(RunIdOf(request->parent()));
      CheckAnnotation(*request, run);
      *event->mutable_event_time() =
          engine::ToTimestamp(run.simulated() ? host_.engine().Utc() : instruments::Clock().Utc());
      event->set_kind(request->kind());
      event->set_device(request->device());
      event->set_message(request->text());
      host_.store().Commit([&](storage::Transaction& transaction) {
        event->set_sequence(transaction.AddEvent(run.id(), *event));
      });
    });
  }

  Status ListEvents(ServerContext* /*context*/, const v1::ListEventsRequest* request,
                    v1::ListEventsResponse* response) override {
    return Serve([&] {
      const storage::Page page = PageOf(*request, 100, 200);
      const std::string id = RunIdOf(request->parent());
      response->set_next_page_token(FillPage(backend_.archive.ReadFor(id).Events(id, page), page,
                                             *response->mutable_events(), &v1::Event::sequence));
    });
  }

  Status WatchRun(ServerContext* context, const v1::WatchRunRequest* request,
                  grpc::ServerWriter<v1::WatchRunResponse>* writer) override {
    return Serve([&] {
      const std::string id = RunIdOf(request->name());
      const std::int64_t epoch = backend_.archive.ReadFor(id).Epoch();
      const std::vector<std::string_view> cursor =
          files::Split(Unstamped(epoch, request->cursor()), '.');
      storage::Page readings{ParsePosition(cursor.front()), kReadingsPerMessage};
      storage::Page events{ParsePosition(cursor.back()), kEventsPerMessage};
      std::string last_run;
      Follow(backend_, *context, *writer, [&](v1::WatchRunResponse& news) {
        storage::Reader reader = backend_.archive.ReadFor(id);
        *news.mutable_run() = reader.Outline(id);
        if (!request->without_readings()) AddReadings(reader, id, readings, news);
        for (v1::Event& event : reader.Events(id, events)) {
          events.after = event.sequence();
          *news.add_events() = std::move(event);
        }
        news.set_cursor(Stamped(epoch, fmt::format("{}.{}", readings.after, events.after)));
        const bool changed = std::exchange(last_run, news.run().SerializeAsString()) != last_run;
        const bool more =
            news.readings_size() == readings.size || news.events_size() == events.size;
        return News{changed || news.readings_size() + news.events_size() > 0, more,
                    !more && news.run().has_end_time()};
      });
    });
  }

 private:
  [[nodiscard]] Asker AskerOf(const ServerContext& context) const {
    return {access::CallerOf(context).name(), Abandoned(backend_, context)};
  }

  // Does something to a run, and answers with the run as it then is.
  Status OnRun(const std::string& name, v1::Run& run,
               const std::function<void(const std::string&)>& action) {
    return Serve([&] {
      const std::string id = RunIdOf(name);
      action(id);
      run = backend_.archive.ReadFor(id).Whole(id);
    });
  }

  // Moves the page on.
  static void AddReadings(storage::Reader& reader, const std::string& id, storage::Page& page,
                          v1::WatchRunResponse& news) {
    reader.EachReading(id, "", page, [&](const v1::Reading& reading) {
      *news.add_readings() = reading;
      page.after = reading.sequence();
    });
  }

  // Returns whether it is one that stations stream.
  bool EndIfStreamed(const std::string& id, v1::RunState state) {
    if (host_.store().Read().Outline(id).origin() != v1::RUN_ORIGIN_STREAMED) return false;
    host_.store().Commit(
        [&](storage::Transaction& transaction) { IntakeOf(transaction).End(id, state); });
    return true;
  }

  Backend& backend_;
  Host& host_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRunService(Backend& backend) {
  return std::make_unique<RunService>(backend);
}

}  // namespace agelab::api
