#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "clients/cli/daemon.h"

namespace agelab::report {

inline constexpr int kMaxPanels = 24;

struct Spread {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  double sum = 0;
  double weight = 0;

  // NaN is no value.
  void Add(double value, double its_weight = 1);
  [[nodiscard]] bool empty() const { return weight == 0; }
};

// Of a table as `agelab export` writes it.
struct Digest {
  std::string table;
  std::string sha256;
};

// All that a report says, as the daemon gave it.
struct Dossier {
  v1::Run run;
  v1::ListReadingsResponse readings;
  v1::ListEventsResponse events;
  // Of the run, or of its chambers or the lab while it lasted.
  std::vector<v1::Alarm> alarms;
  v1::Lifetime lifetime;   // With only no_life_reason, if the run does not say how to find one.
  bool as_planned = true;  // No setting of the analysis was replaced.
  std::set<std::string> censored_modes;  // By the plan, and for this report.
  // Monitor readings, reduced. Those of devices are by stress hours, unless some have none.
  std::vector<v1::Series> monitors;
  // Of the first cells, one unit's each. In the order of age, and without repeated passes.
  std::map<std::string, std::vector<v1::Sweep>> sweeps;
  // By cell and quantity: what the chamber read while stress hours were counted.
  std::map<std::string, std::map<std::string, Spread>> climates;
  std::vector<Digest> digests;
  // Readings kept coming, so that the fit may have seen more than the digests cover.
  bool moving = false;
};

// `settings` replace those of the plan. Throws if they do not suit the run.
Dossier Gather(cli::Daemon& daemon, const std::string& run, v1::EstimateLifetimeRequest settings);

}  // namespace agelab::report
