#include "clients/cli/daemon.h"

#include <chrono>

#include <fmt/core.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>

#include "agelab/v1/access_service.grpc.pb.h"
#include "agelab/v1/analysis_service.grpc.pb.h"
#include "agelab/v1/fleet_service.grpc.pb.h"
#include "agelab/v1/ingest_service.grpc.pb.h"
#include "agelab/v1/rack_service.grpc.pb.h"
#include "agelab/v1/reading_service.grpc.pb.h"
#include "agelab/v1/run_service.grpc.pb.h"
#include "agelab/v1/safety_service.grpc.pb.h"
#include "agelab/v1/store_service.grpc.pb.h"
#include "clients/cli/commands.h"
#include "clients/cli/connection.h"
#include "proto/files/names.h"

namespace agelab::cli {
namespace {

using namespace std::chrono_literals;
using AccessStub = v1::AccessService::Stub;
using RunStub = v1::RunService::Stub;
using ReadingStub = v1::ReadingService::Stub;
using SafetyStub = v1::SafetyService::Stub;

// Long enough for a submit to find every instrument of a rack silent.
constexpr auto kCallTimeout = 15min;

class NotFound : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace

struct Daemon::Channel {
  explicit Channel(ServerOptions given) : server(std::move(given)) {
    gpr_set_log_function([](gpr_log_func_args*) {});
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 5000);  // Which is the connect timeout.
    arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 5000);
    arguments.SetMaxReceiveMessageSize(256 << 20);
    channel = grpc::CreateCustomChannel(server.address, CredentialsFor(server), arguments);
  }

  [[nodiscard]] std::string WhyUnreachable(const grpc::Status& status) const {
    const grpc_connectivity_state state = channel->GetState(false);
    if (state == GRPC_CHANNEL_READY && status.error_code() == grpc::StatusCode::UNAVAILABLE) {
      return status.error_message();  // The daemon's own, of its disk or of its fleet.
    }
    if (state == GRPC_CHANNEL_TRANSIENT_FAILURE) {
      if (const auto problem = TlsProblem(server)) return *problem;
    }
    return fmt::format(
        "no answer from agelabd at {}; check that it is running, and that --server or "
        "AGELAB_SERVER has its --listen address",
        server.address);
  }

  void Check(const grpc::Status& status) const {
    switch (status.error_code()) {
      case grpc::StatusCode::OK:
        return;
      case grpc::StatusCode::UNAVAILABLE:
      case grpc::StatusCode::DEADLINE_EXCEEDED:
      case grpc::StatusCode::CANCELLED:
        throw Unreachable(WhyUnreachable(status));
      case grpc::StatusCode::UNAUTHENTICATED:
        throw std::runtime_error(status.error_message() +
                                 "; give a valid one with --token or AGELAB_TOKEN");
      case grpc::StatusCode::UNIMPLEMENTED:
        throw std::runtime_error("what answers at " + server.address +
                                 " is not agelabd, or is too old");
      case grpc::StatusCode::NOT_FOUND:
        throw NotFound(status.error_message());
      default:
        throw std::runtime_error(status.error_message());
    }
  }

  template <typename Stub, typename Request, typename Response>
  Response Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                const Request& request) const {
    Stub stub(channel);
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + kCallTimeout);
    Response response;
    Check((stub.*method)(&context, request, &response));
    return response;
  }

  // All the pages, merged into one response.
  template <typename Stub, typename Request, typename Response>
  Response All(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
               Request request) const {
    request.set_page_size(1'000'000);  // The daemon gives as many as it allows.
    Response all;
    do {
      const Response page = Call(method, request);
      all.MergeFrom(page);
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    all.clear_next_page_token();
    return all;
  }

  template <typename Stub, typename Request, typename Response>
  using Streamed = std::unique_ptr<grpc::ClientReader<Response>> (Stub::*)(grpc::ClientContext*,
                                                                           const Request&);

  template <typename Stub, typename Request, typename Response, typename Take>
  void Stream(Streamed<Stub, Request, Response> method, const Request& request,
              const Take& take) const {
    Stub stub(channel);
    grpc::ClientContext context;
    const auto reader = (stub.*method)(&context, request);
    for (Response response; reader->Read(&response);) take(response);
    Check(reader->Finish());
  }

  template <typename Stub, typename Request, typename Response>
  void Follow(Streamed<Stub, Request, Response> method, Request& request,
              const std::function<void(const Response&)>& take) const {
    Stream(method, request, [&](const Response& response) {
      take(response);
      request.set_cursor(response.cursor());
    });
  }

  ServerOptions server;
  std::shared_ptr<grpc::Channel> channel;
};

namespace {

template <typename Request>
Request Under(const std::string& run) {
  Request request;
  request.set_parent(RunName(run));
  return request;
}

}  // namespace

std::string RunId(const std::string& run) {
  std::string id = run.starts_with("runs/") ? run.substr(5) : run;
  const auto problem = files::RunIdProblem(id);
  // A hub puts the site in front, and the whole may then be longer than a run's own id.
  const std::size_t colon = id.find(':');
  const bool of_a_site = colon != std::string::npos && !files::RunIdProblem(id.substr(0, colon)) &&
                         !files::RunIdProblem(id.substr(colon + 1));
  if (problem && !of_a_site) throw UsageError(*problem);
  return id;
}

Daemon::Daemon(const ServerOptions& server) : channel_(std::make_unique<Channel>(server)) {}

Daemon::~Daemon() = default;

v1::CheckPlanResponse Daemon::Call(const v1::CheckPlanRequest& request) {
  return channel_->Call(&RunStub::CheckPlan, request);
}
v1::Run Daemon::Call(const v1::CreateRunRequest& request) {
  return channel_->Call(&RunStub::CreateRun, request);
}
v1::Run Daemon::Call(const v1::GetRunRequest& request) {
  return channel_->Call(&RunStub::GetRun, request);
}
v1::Run Daemon::Call(const v1::PauseRunRequest& request) {
  return channel_->Call(&RunStub::PauseRun, request);
}
v1::Run Daemon::Call(const v1::ResumeRunRequest& request) {
  return channel_->Call(&RunStub::ResumeRun, request);
}
v1::Run Daemon::Call(const v1::ExtendRunRequest& request) {
  return channel_->Call(&RunStub::ExtendRun, request);
}
v1::Run Daemon::Call(const v1::CancelRunRequest& request) {
  return channel_->Call(&RunStub::CancelRun, request);
}
v1::Run Daemon::Call(const v1::CompleteRunRequest& request) {
  return channel_->Call(&RunStub::CompleteRun, request);
}
v1::Run Daemon::Call(const v1::ConfirmTaskRequest& request) {
  return channel_->Call(&RunStub::ConfirmTask, request);
}
v1::Event Daemon::Call(const v1::CreateAnnotationRequest& request) {
  return channel_->Call(&RunStub::CreateAnnotation, request);
}
v1::Lifetime Daemon::Call(const v1::EstimateLifetimeRequest& request) {
  return channel_->Call(&v1::AnalysisService::Stub::EstimateLifetime, request);
}
v1::MaintenanceProjection Daemon::Call(const v1::ProjectMaintenanceRequest& request) {
  return channel_->Call(&v1::AnalysisService::Stub::ProjectMaintenance, request);
}
v1::SweepAnalysis Daemon::Call(const v1::AnalyzeSweepsRequest& request) {
  return channel_->Call(&v1::AnalysisService::Stub::AnalyzeSweeps, request);
}
v1::Correlations Daemon::Call(const v1::CorrelateRequest& request) {
  return channel_->Call(&v1::AnalysisService::Stub::Correlate, request);
}
v1::PlanDesign Daemon::Call(const v1::DesignPlanRequest& request) {
  return channel_->Call(&v1::AnalysisService::Stub::DesignPlan, request);
}
v1::Alarm Daemon::Call(const v1::AcknowledgeAlarmRequest& request) {
  return channel_->Call(&SafetyStub::AcknowledgeAlarm, request);
}
v1::StopAllResponse Daemon::Call(const v1::StopAllRequest& request) {
  return channel_->Call(&SafetyStub::StopAll, request);
}

v1::RackCheck Daemon::Call(const v1::CheckRackRequest& request) {
  return channel_->Call(&v1::RackService::Stub::CheckRack, request);
}

v1::WireTrace Daemon::Call(const v1::SetWireTraceRequest& request) {
  return channel_->Call(&v1::RackService::Stub::SetWireTrace, request);
}

v1::GetSeriesResponse Daemon::Call(const v1::GetSeriesRequest& request) {
  return channel_->Call(&ReadingStub::GetSeries, request);
}

v1::ListSitesResponse Daemon::Call(const v1::ListSitesRequest& request) {
  return channel_->Call(&v1::FleetService::Stub::ListSites, request);
}

v1::Verification Daemon::Call(const v1::VerifyRequest& request) {
  return channel_->Call(&v1::StoreService::Stub::Verify, request);
}

v1::Caller Daemon::Call(const v1::GetCallerRequest& request) {
  return channel_->Call(&AccessStub::GetCaller, request);
}
v1::CreateTokenResponse Daemon::Call(const v1::CreateTokenRequest& request) {
  return channel_->Call(&AccessStub::CreateToken, request);
}
v1::Token Daemon::Call(const v1::RevokeTokenRequest& request) {
  return channel_->Call(&AccessStub::RevokeToken, request);
}
v1::ListAuditEntriesResponse Daemon::Call(const v1::ListAuditEntriesRequest& request) {
  return channel_->Call(&AccessStub::ListAuditEntries, request);
}

v1::ListTokensResponse Daemon::AllTokens() {
  return channel_->All(&AccessStub::ListTokens, v1::ListTokensRequest());
}

v1::ListStationsResponse Daemon::AllStations() {
  return channel_->All(&v1::IngestService::Stub::ListStations, v1::ListStationsRequest());
}

v1::ListRunsResponse Daemon::AllRuns() {
  return channel_->All(&RunStub::ListRuns, v1::ListRunsRequest());
}

v1::ListAlarmsResponse Daemon::AllAlarms(bool also_ended) {
  v1::ListAlarmsRequest request;
  request.set_all(also_ended);
  return channel_->All(&SafetyStub::ListAlarms, request);
}

v1::ListEventsResponse Daemon::AllEvents(const std::string& run) {
  return channel_->All(&RunStub::ListEvents, Under<v1::ListEventsRequest>(run));
}

v1::ListReadingsResponse Daemon::AllReadings(const std::string& run, const v1::Filter& filter) {
  auto request = Under<v1::ListReadingsRequest>(run);
  *request.mutable_filter() = filter;
  return channel_->All(&ReadingStub::ListReadings, request);
}

v1::ListSweepsResponse Daemon::AllSweeps(const std::string& run, const v1::Filter& filter) {
  auto request = Under<v1::ListSweepsRequest>(run);
  *request.mutable_filter() = filter;
  return channel_->All(&ReadingStub::ListSweeps, request);
}

v1::ListSummariesResponse Daemon::AllSummaries(const std::string& run) {
  return channel_->All(&ReadingStub::ListSummaries, Under<v1::ListSummariesRequest>(run));
}

std::optional<v1::Run> Daemon::FindRun(const std::string& run) {
  try {
    return Call(About<v1::GetRunRequest>(run));
  } catch (const NotFound&) {
    return std::nullopt;
  }
}

v1::ImportResponse Daemon::Import(v1::ImportRequest first,
                                  const std::function<void(const SendBatch&)>& rest) {
  v1::IngestService::Stub stub(channel_->channel);
  grpc::ClientContext context;
  v1::ImportResponse response;
  const auto writer = stub.Import(&context, &response);
  v1::ImportRequest request = std::move(first);
  bool open = writer->Write(request);
  request.Clear();
  rest([&](v1::Measured& batch) {
    request.mutable_measured()->Swap(&batch);
    open = open && writer->Write(request);
  });
  request.Clear();
  request.set_last(true);
  if (open) writer->Write(request);
  writer->WritesDone();
  channel_->Check(writer->Finish());
  return response;
}

void Daemon::Stream(const v1::StreamMonitorsRequest& request,
                    const std::function<void(const v1::ListMonitorsResponse&)>& take) {
  channel_->Stream(&ReadingStub::StreamMonitors, request, take);
}

void Daemon::Stream(const v1::BackupRequest& request,
                    const std::function<void(const v1::BackupResponse&)>& take) {
  channel_->Stream(&v1::StoreService::Stub::Backup, request, take);
}

void Daemon::Follow(v1::WatchRunRequest& request,
                    const std::function<void(const v1::WatchRunResponse&)>& take) {
  channel_->Follow(&RunStub::WatchRun, request, take);
}

void Daemon::Follow(v1::WatchAlarmsRequest& request,
                    const std::function<void(const v1::WatchAlarmsResponse&)>& take) {
  channel_->Follow(&SafetyStub::WatchAlarms, request, take);
}

}  // namespace agelab::cli
