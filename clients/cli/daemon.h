#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "agelab/v1/access_service.pb.h"
#include "agelab/v1/analysis_service.pb.h"
#include "agelab/v1/fleet_service.pb.h"
#include "agelab/v1/ingest_service.pb.h"
#include "agelab/v1/rack_service.pb.h"
#include "agelab/v1/reading_service.pb.h"
#include "agelab/v1/run_service.pb.h"
#include "agelab/v1/safety_service.pb.h"
#include "agelab/v1/store_service.pb.h"
#include "clients/cli/access_options.h"

namespace agelab::cli {

class Unreachable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The API, without gRPC's headers and with its paging done. A call that fails throws the daemon's
// message, or Unreachable. Runs are named by id.
class Daemon {
 public:
  explicit Daemon(const ServerOptions& server);
  ~Daemon();

  v1::CheckPlanResponse Call(const v1::CheckPlanRequest& request);
  v1::Run Call(const v1::CreateRunRequest& request);
  v1::Run Call(const v1::GetRunRequest& request);
  v1::Run Call(const v1::PauseRunRequest& request);
  v1::Run Call(const v1::ResumeRunRequest& request);
  v1::Run Call(const v1::ExtendRunRequest& request);
  v1::Run Call(const v1::CancelRunRequest& request);
  v1::Run Call(const v1::CompleteRunRequest& request);
  v1::Run Call(const v1::ConfirmTaskRequest& request);
  v1::Event Call(const v1::CreateAnnotationRequest& request);
  v1::Lifetime Call(const v1::EstimateLifetimeRequest& request);
  v1::MaintenanceProjection Call(const v1::ProjectMaintenanceRequest& request);
  v1::SweepAnalysis Call(const v1::AnalyzeSweepsRequest& request);
  v1::Correlations Call(const v1::CorrelateRequest& request);
  v1::PlanDesign Call(const v1::DesignPlanRequest& request);
  v1::Alarm Call(const v1::AcknowledgeAlarmRequest& request);
  v1::StopAllResponse Call(const v1::StopAllRequest& request);
  v1::RackCheck Call(const v1::CheckRackRequest& request);
  v1::WireTrace Call(const v1::SetWireTraceRequest& request);
  v1::GetSeriesResponse Call(const v1::GetSeriesRequest& request);
  v1::ListSitesResponse Call(const v1::ListSitesRequest& request);
  v1::Verification Call(const v1::VerifyRequest& request);
  v1::Caller Call(const v1::GetCallerRequest& request);
  v1::CreateTokenResponse Call(const v1::CreateTokenRequest& request);
  v1::Token Call(const v1::RevokeTokenRequest& request);
  v1::ListAuditEntriesResponse Call(const v1::ListAuditEntriesRequest& request);

  v1::ListRunsResponse AllRuns();
  v1::ListStationsResponse AllStations();
  v1::ListTokensResponse AllTokens();
  v1::ListAlarmsResponse AllAlarms(bool also_ended);
  v1::ListEventsResponse AllEvents(const std::string& run);
  v1::ListReadingsResponse AllReadings(const std::string& run, const v1::Filter& filter = {});
  v1::ListSweepsResponse AllSweeps(const std::string& run, const v1::Filter& filter = {});
  v1::ListSummariesResponse AllSummaries(const std::string& run);

  // Nothing if there is no such run.
  std::optional<v1::Run> FindRun(const std::string& run);

  // `rest` is handed a function that sends one batch.
  using SendBatch = std::function<void(v1::Measured&)>;
  v1::ImportResponse Import(v1::ImportRequest first,
                            const std::function<void(const SendBatch&)>& rest);

  void Stream(const v1::StreamMonitorsRequest& request,
              const std::function<void(const v1::ListMonitorsResponse&)>& take);
  void Stream(const v1::BackupRequest& request,
              const std::function<void(const v1::BackupResponse&)>& take);

  // Both move the request's cursor on, so that after Unreachable they can be called again.
  void Follow(v1::WatchRunRequest& request,
              const std::function<void(const v1::WatchRunResponse&)>& take);
  void Follow(v1::WatchAlarmsRequest& request,
              const std::function<void(const v1::WatchAlarmsResponse&)>& take);

 private:
  struct Channel;
  std::unique_ptr<Channel> channel_;
};

// A run as typed, with or without "runs/". Throws UsageError for what cannot be one.
std::string RunId(const std::string& run);
inline std::string RunName(const std::string& run) { return "runs/" + RunId(run); }

// A request whose `name` is that of the run.
template <typename Request>
Request About(const std::string& run) {
  Request request;
  request.set_name(RunName(run));
  return request;
}

}  // namespace agelab::cli
