#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "clients/cli/access_options.h"
#include "clients/cli/analysis_options.h"
#include "clients/cli/file_options.h"

// A command returns when it is done, and throws when it is refused or fails.
namespace agelab::cli {

// Exit status 2, where any other exception gives 1.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// For talking to instruments with no daemon in between.
struct WireOptions {
  std::string resource;
  std::vector<std::string> commands;
  std::string timeout = "5s";
  std::string terminator = "lf";
  std::string reply = "queries";
  std::string trace;
  std::string replay;
  bool sockets = false;
  std::vector<std::string> boards;
};

// Each command reads those that its help lists.
struct Arguments {
  ServerOptions server;
  bool json = false;

  std::string file;
  std::string run;
  std::string cell;
  std::string device;
  std::string text;
  std::string rack;
  std::string start;
  std::string duration;
  std::string output;
  std::string table = "readings";
  std::string study = "ired";
  std::string data;
  std::string http;
  std::uint32_t seed = 1;
  int priority = 0;
  std::int64_t alarm = 0;
  bool all = false;
  bool follow = false;
  bool force = false;
  bool now = false;
  bool preview = false;
  bool exit = false;
  FileOptions files;
  AnalysisOptions analysis;
  SelectionOptions selection;
  QuestionOptions questions;
  MaintenanceOptions maintenance;
  SweepOptions sweeps;
  CalcOptions calc;
  WireOptions wire;
  AccessOptions access;
};

void Demo(const Arguments& arguments);

void CheckPlan(const Arguments& arguments);
void DesignPlan(const Arguments& arguments);
void Submit(const Arguments& arguments);

void Runs(const Arguments& arguments);
void Devices(const Arguments& arguments);
void Events(const Arguments& arguments);
void Watch(const Arguments& arguments);
void Pause(const Arguments& arguments);
void Resume(const Arguments& arguments);
void Extend(const Arguments& arguments);
void Cancel(const Arguments& arguments);
void Complete(const Arguments& arguments);
void Confirm(const Arguments& arguments);
void Note(const Arguments& arguments);
void AssignMode(const Arguments& arguments);
void Exclude(const Arguments& arguments);
void Include(const Arguments& arguments);

void Alarms(const Arguments& arguments);
void Acknowledge(const Arguments& arguments);
void Stop(const Arguments& arguments);

// These four are of a stored run, or of a file.
void Lifetime(const Arguments& arguments);
void ProjectMaintenance(const Arguments& arguments);
void AnalyzeSweeps(const Arguments& arguments);
void Correlate(const Arguments& arguments);
void FitLife(const Arguments& arguments);
void FitIv(const Arguments& arguments);
void Calc(const Arguments& arguments);

void QueryInstrument(const Arguments& arguments);
void CheckRack(const Arguments& arguments);
void TraceRack(const Arguments& arguments);
void ListModels(const Arguments& arguments);

void Import(const Arguments& arguments);
void Export(const Arguments& arguments);
void Report(const Arguments& arguments);

void Sites(const Arguments& arguments);
void Stations(const Arguments& arguments);
void Backup(const Arguments& arguments);
void Restore(const Arguments& arguments);
void Verify(const Arguments& arguments);

void InitAccess(const Arguments& arguments);
void RenewAccess(const Arguments& arguments);
void ResetAccess(const Arguments& arguments);
void CreateToken(const Arguments& arguments);
void ListTokens(const Arguments& arguments);
void RevokeToken(const Arguments& arguments);
void ShowCaller(const Arguments& arguments);
void Audit(const Arguments& arguments);

}  // namespace agelab::cli
