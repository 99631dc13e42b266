#include "server/access/policy.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

namespace agelab::access {
namespace {

using enum Audience;
using enum Audit;

constexpr std::string_view kAccess = "agelab.v1.AccessService";
constexpr std::string_view kAnalysis = "agelab.v1.AnalysisService";
constexpr std::string_view kFleet = "agelab.v1.FleetService";
constexpr std::string_view kIngest = "agelab.v1.IngestService";
constexpr std::string_view kRack = "agelab.v1.RackService";
constexpr std::string_view kReading = "agelab.v1.ReadingService";
constexpr std::string_view kRun = "agelab.v1.RunService";
constexpr std::string_view kSafety = "agelab.v1.SafetyService";
constexpr std::string_view kStore = "agelab.v1.StoreService";

constexpr auto kRules = std::to_array<Rule>({
    {kAccess, "GetCaller", kAnyToken},
    {kAccess, "CreateToken", kAdmins, kBefore},
    {kAccess, "ListTokens", kAdmins},
    {kAccess, "RevokeToken", kAdmins, kUrgent},
    {kAccess, "ListAuditEntries", kAdmins},

    {kAnalysis, "EstimateLifetime", kViewers},
    {kAnalysis, "ProjectMaintenance", kViewers},
    {kAnalysis, "AnalyzeSweeps", kViewers},
    {kAnalysis, "Correlate", kViewers},
    {kAnalysis, "DesignPlan", kViewers},
    {kAnalysis, "Calculate", kViewers},

    {kFleet, "ListSites", kViewers},

    // A batch is stored with its station's name, and must be what finds a full disk and tells of
    // it.
    {kIngest, "Ingest", kStations, kAlongside},
    {kIngest, "Import", kEngineers, kBefore},
    {kIngest, "ListStations", kViewers},

    {kRack, "GetLab", kViewers},
    // It changes nothing, but takes the instruments' time.
    {kRack, "CheckRack", kEngineers},
    // The trace may be what has filled the disk.
    {kRack, "SetWireTrace", kEngineers, kAlongside},

    {kReading, "ListReadings", kViewers},
    {kReading, "StreamReadings", kViewers},
    {kReading, "ListSweeps", kViewers},
    {kReading, "ListSummaries", kViewers},
    {kReading, "ListMonitors", kViewers},
    {kReading, "StreamMonitors", kViewers},
    {kReading, "WatchMonitors", kViewers},
    {kReading, "GetSeries", kViewers},

    {kRun, "CheckPlan", kViewers},
    {kRun, "CreateRun", kEngineers, kBefore},
    {kRun, "GetRun", kViewers},
    {kRun, "ListRuns", kViewers},
    {kRun, "PauseRun", kEngineers, kUrgent},
    {kRun, "ResumeRun", kEngineers, kBefore},
    {kRun, "ExtendRun", kEngineers, kBefore},
    {kRun, "CancelRun", kEngineers, kUrgent},
    {kRun, "CompleteRun", kEngineers, kBefore},
    {kRun, "ConfirmTask", kEngineers, kBefore},
    {kRun, "CreateAnnotation", kEngineers, kBefore},
    {kRun, "ListEvents", kViewers},
    {kRun, "WatchRun", kViewers},

    {kSafety, "ListAlarms", kViewers},
    {kSafety, "WatchAlarms", kViewers},
    {kSafety, "AcknowledgeAlarm", kEngineers, kBefore},
    {kSafety, "StopAll", kEngineers, kUrgent},

    // It has the audit log in it, and is wanted most when the disk is failing.
    {kStore, "Backup", kAdmins, kAlongside},
    {kStore, "Verify", kEngineers},

    {"grpc.health.v1.Health", "Check", kAnyToken},
    {"grpc.health.v1.Health", "Watch", kAnyToken},
    {"grpc.reflection.v1alpha.ServerReflection", "ServerReflectionInfo", kViewers},
    {"", "metrics", kViewers},
});

}  // namespace

bool Rule::Allows(v1::Role role) const {
  switch (role) {
    case v1::ROLE_VIEWER:
      return audience == kAnyToken || audience == kViewers;
    case v1::ROLE_STATION:
      return audience == kAnyToken || audience == kStations;
    case v1::ROLE_ENGINEER:
      return audience != kAdmins;
    case v1::ROLE_ADMIN:
      return true;
    default:
      return false;
  }
}

std::string_view Rule::Who() const {
  constexpr std::array kWho = {"a caller with a role", "a viewer, an engineer or an admin",
                               "a station, an engineer or an admin", "an engineer or an admin",
                               "an admin"};
  return kWho.at(static_cast<std::size_t>(audience));
}

std::string Rule::Name() const {
  if (service.empty()) return fmt::format("/{}", method);
  return fmt::format("{}.{}", service.substr(service.rfind('.') + 1), method);
}

const Rule* RuleAt(std::string_view path) {
  if (!path.starts_with('/')) return nullptr;
  const std::size_t slash = path.rfind('/');
  const std::string_view service = slash == 0 ? "" : path.substr(1, slash - 1);
  const auto* const found = std::ranges::find_if(kRules, [&](const Rule& rule) {
    return rule.method == path.substr(slash + 1) && rule.service == service;
  });
  return found == kRules.end() ? nullptr : found;
}

const google::protobuf::MethodDescriptor* MethodAt(const std::string& path) {
  if (!path.starts_with('/')) return nullptr;
  const std::size_t slash = path.rfind('/');
  const google::protobuf::ServiceDescriptor* service =
      google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
          path.substr(1, slash - 1));
  return service == nullptr ? nullptr : service->FindMethodByName(path.substr(slash + 1));
}

std::vector<std::string> ServiceNames() {
  std::vector<std::string> names;
  for (const Rule& rule : kRules) {
    if (rule.service.starts_with("agelab.") && (names.empty() || names.back() != rule.service)) {
      names.emplace_back(rule.service);
    }
  }
  return names;
}

}  // namespace agelab::access
