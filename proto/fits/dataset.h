#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "agelab/v1/analysis_service.pb.h"
#include "agelab/v1/run.pb.h"
#include "analysis/readings.h"

namespace agelab::fits {

// All that a run has measured and that can be fitted.
struct Measurements {
  struct Series {
    std::vector<analysis::Point> points;
    std::vector<double> seconds;  // Of those points that have a time of day.
  };
  std::map<std::string, std::map<std::string, Series>> readings;  // By quantity, then serial.
  std::vector<v1::Sweep> sweeps;

  // Keeps only good readings of the aging stage.
  void Add(const v1::Reading& reading);
  [[nodiscard]] const Series& Of(const std::string& quantity, const std::string& serial) const;
};

// A run, several pooled, or a file. Only the devices in `run` count.
struct Dataset {
  v1::Run run;
  std::shared_ptr<Measurements> measured = std::make_shared<Measurements>();
  std::vector<std::string> warnings;
};

// Cells and serials become "run/name", and devices get the attribute "run", and from a hub "site".
// Throws files::Refusal when the runs cannot be compared.
Dataset Pool(std::vector<Dataset> runs);

// Neither rejected by the screen nor excluded.
bool IsInPopulation(const v1::Device& device);

// Of the stressed devices in the population, cell by cell. They have no condition yet. Throws
// files::Refusal when there are no controls to correct by.
std::vector<std::vector<analysis::DeviceReadings>> ReadingsOf(const Dataset& dataset,
                                                              const std::string& quantity,
                                                              bool correct_by_controls);

inline constexpr std::size_t kMaxGroups = 100;

// Both throw files::Refusal, with what there is to choose from, when no device would be left.
// Controls always stay.
Dataset Filtered(Dataset dataset, const v1::Selection& selection);
std::map<std::string, Dataset> Split(const Dataset& dataset, const std::string& attribute);

// The group of those that lack the attribute.
inline constexpr const char* kNoValue = "(none)";

// `analyse` of the selected devices, and of each group of them.
template <typename Analyse>
auto AnalyseSelection(const Dataset& all, const v1::Selection& selection, Analyse analyse) {
  const Dataset selected = Filtered(all, selection);
  auto answer = analyse(selected);
  answer.mutable_warnings()->Add(all.warnings.begin(), all.warnings.end());
  answer.set_simulated(all.run.simulated());
  if (selection.split_by().empty()) return answer;
  for (const auto& [value, group] : Split(selected, selection.split_by())) {
    auto& own = *answer.add_groups() = analyse(group);
    own.set_group(value);
    own.set_simulated(all.run.simulated());
  }
  return answer;
}

// `given`, or else the run's only quantity, its first criterion's, or "power". Throws
// files::Refusal.
std::string QuantityOf(const v1::Run& run, const std::string& given);

}  // namespace agelab::fits
