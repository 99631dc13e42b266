#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "agelab/v1/alarm.pb.h"
#include "agelab/v1/monitor.pb.h"
#include "agelab/v1/run.pb.h"

namespace agelab::storage {

// What is to be stored of one run. Records are added; states replace those stored.
struct RunChanges {
  std::optional<v1::RunState> state;
  std::optional<google::protobuf::Timestamp> end_time;  // Goes with the state.
  std::map<std::string, v1::Cell> cells;                // Without devices.
  std::map<std::string, v1::Device> devices;            // Failures that are new are added.
  std::vector<v1::Reading> readings;
  std::vector<v1::Sweep> sweeps;
  std::vector<v1::MonitorBlock> monitors;
  // By device, period and quantity. Each is folded into the one stored.
  std::map<std::tuple<std::string, int, std::string>, v1::Summary> summaries;
  std::vector<v1::Event> events;
};

// Stored all or not at all.
struct Changes {
  std::map<std::string, RunChanges> runs;
  std::map<std::int64_t, v1::Alarm> alarms;

  [[nodiscard]] bool empty() const { return runs.empty() && alarms.empty(); }
};

inline bool IsOver(const v1::Cell& cell) {
  return cell.progress().phase() == v1::PHASE_DONE ||
         cell.progress().phase() == v1::PHASE_CANCELLED;
}

// Derives the run's expected end from those of its cells.
inline void SetExpectedEnd(v1::Run& run) {
  for (const v1::Cell& cell : run.cells()) {
    if (cell.control() || IsOver(cell)) continue;
    if (!cell.has_expected_end_time()) {
      run.clear_expected_end_time();
      return;
    }
    if (cell.expected_end_time().seconds() > run.expected_end_time().seconds()) {
      *run.mutable_expected_end_time() = cell.expected_end_time();
    }
  }
}

inline bool IsActive(const v1::Alarm& alarm) {
  return !alarm.has_acknowledge_time() && !alarm.has_clear_time();
}

}  // namespace agelab::storage
