#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/pseudo_life.h"
#include "proto/fits/dataset.h"

namespace agelab::fits {

// Lays the settings that `request` has over those of `plan`.
void Override(v1::Plan& plan, const v1::EstimateLifetimeRequest& request);

// The mode of the failures that it finds.
const std::string& ModeMetBy(const v1::Criterion& criterion);

// The modes in which a recorded failure ends a life, besides that of the lifetime's path.
std::vector<std::string> RecordedEnds(const v1::Run& run, const v1::Lifetime& lifetime);

// The stressed devices of a run that are in its population, and what is to make their lives.
class Cohort {
 public:
  // Throws files::Refusal when the plan's settings are incomplete.
  explicit Cohort(const Dataset& dataset);

  struct Member {
    const v1::Device* device = nullptr;
    std::size_t cell = 0;
  };

  [[nodiscard]] const std::vector<const v1::Cell*>& cells() const { return cells_; }
  [[nodiscard]] const std::vector<Member>& members() const { return members_; }
  // Empty when life is fitted to the recorded failures.
  [[nodiscard]] const std::optional<v1::Criterion>& criterion() const { return criterion_; }
  // One for each member, of the criterion's quantity.
  [[nodiscard]] const std::vector<analysis::DeviceReadings>& readings() const { return readings_; }
  // By LifeRecord::mode. The first is the criterion's.
  [[nodiscard]] const std::vector<std::string>& modes() const { return modes_; }

  // With the plan's path, or if that is automatic the best. Needs a criterion.
  [[nodiscard]] analysis::PathSettings Settings() const;
  [[nodiscard]] std::vector<analysis::PathScore> RankPaths() const;

  // One for each member. By a path, a life ends where that meets the criterion, unless the device
  // failed sooner in another way. Without one, it is its recorded failure or its time so far.
  // Throws files::Refusal when the path does not suit the readings.
  [[nodiscard]] analysis::PseudoLives Lives(const std::optional<analysis::PathSettings>& by) const;

 private:
  [[nodiscard]] analysis::PathSettings SettingsButPath() const;
  [[nodiscard]] analysis::PseudoLives AsRunning() const;
  void WidenToReadouts(analysis::PseudoLives& lives) const;
  void ApplyFailure(analysis::PseudoLife& life, const v1::Device& device) const;

  const Dataset& dataset_;
  std::optional<v1::Criterion> criterion_;
  std::vector<const v1::Cell*> cells_;
  std::vector<Member> members_;
  std::vector<analysis::DeviceReadings> readings_;
  std::vector<std::string> modes_;
  mutable std::vector<analysis::PathScore> ranking_;  // Made when it is first needed.
};

}  // namespace agelab::fits
