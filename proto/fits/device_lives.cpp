#include "proto/fits/device_lives.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "analysis/advice.h"
#include "proto/files/names.h"
#include "proto/files/plan_check.h"
#include "proto/files/plan_terms.h"
#include "proto/fits/convert.h"

namespace agelab::fits {
namespace {

// Whether a device with no recorded failure can be taken as sound.
bool IsJudged(const v1::Run& run) {
  if (run.origin() == v1::RUN_ORIGIN_DRIVEN) return true;
  if (run.origin() == v1::RUN_ORIGIN_STREAMED && !run.plan().failure().empty()) return true;
  return std::ranges::any_of(run.cells(), [](const v1::Cell& cell) {
    return std::ranges::any_of(cell.devices(), [](const auto& d) { return !d.failures().empty(); });
  });
}

std::optional<v1::Criterion> PathCriterion(const v1::Run& run) {
  const v1::Plan& plan = run.plan();
  const v1::AnalysisPlan& analysis = plan.analysis();
  files::Problems problems;
  files::CheckAnalysis(plan, {run.quantities().begin(), run.quantities().end()}, problems);
  problems.ThrowIfAny();
  const bool has_path = analysis.path() != v1::PATH_UNSPECIFIED;
  if (run.quantities().empty())
    throw files::Refusal("the run has no readouts to find a lifetime from");
  const bool needs_path = !IsJudged(run) || analysis.mixed_effects() ||
                          analysis.correct_by_controls() || analysis.from_peak() ||
                          analysis.skip_hours() > 0;
  if (!has_path && !needs_path) return std::nullopt;
  if (!has_path) {
    problems.Add("", fmt::format("this lifetime needs a path; {}: one of {}", advice::kPath,
                                 fmt::join(files::EnumWords(v1::Path_descriptor()), ", ")));
  }
  if (plan.failure().empty()) {
    problems.Add("", fmt::format("a path needs a level at which life ends; {}, such as 50% or 10",
                                 advice::kThreshold));
  }
  problems.ThrowIfAny();
  v1::Criterion criterion = plan.failure(0);
  if (criterion.quantity().empty()) criterion.set_quantity(run.quantities(0).name());
  const auto quantity =
      std::ranges::find(run.quantities(), criterion.quantity(), &v1::Quantity::name);
  return files::InUnit(criterion, quantity->unit());
}

analysis::Threshold ThresholdOf(const v1::Criterion& criterion) {
  if (criterion.has_of_peak_pct()) {
    return {criterion.of_peak_pct() / 100, analysis::Reference::kPeak};
  }
  const v1::Level* level = files::LevelOf(criterion);
  if (level == nullptr) return {criterion.of_initial_pct() / 100, analysis::Reference::kInitial};
  analysis::Threshold threshold{level->value()};
  if (!criterion.has_level()) threshold.upward = criterion.has_above();
  return threshold;
}

void CensorAt(analysis::PseudoLife& life, double hours) {
  life.basis = hours > 0 ? analysis::LifeBasis::kRunning : analysis::LifeBasis::kUnused;
  life.record = hours > 0 ? std::optional(analysis::LifeRecord::Running(hours)) : std::nullopt;
}

// Of a device that has failed.
const std::string& ModeOf(const v1::Device& device) {
  return device.assigned_mode().empty() ? device.failures(0).mode() : device.assigned_mode();
}

}  // namespace

void Override(v1::Plan& plan, const v1::EstimateLifetimeRequest& request) {
  const v1::AnalysisPlan& given = request.analysis();
  v1::AnalysisPlan& analysis = *plan.mutable_analysis();
  if (!given.stresses().empty()) analysis.clear_stresses();
  if (given.has_assumed_activation_energy_ev()) analysis.mutable_assumed()->erase("ea_ev");
  if (given.assumed().contains("ea_ev")) analysis.clear_assumed_activation_energy_ev();
  if (given.assumed().contains("shape") || given.assumed().contains("sigma") ||
      (given.distribution() != v1::DISTRIBUTION_UNSPECIFIED &&
       given.distribution() != analysis.distribution())) {
    analysis.mutable_assumed()->erase("shape");
    analysis.mutable_assumed()->erase("sigma");
  }
  analysis.MergeFrom(given);
  plan.mutable_use()->MergeFrom(request.use());
  if (!request.has_criterion()) return;
  v1::Criterion& first = plan.failure().empty() ? *plan.add_failure() : *plan.mutable_failure(0);
  first.MergeFrom(request.criterion());
}

const std::string& ModeMetBy(const v1::Criterion& criterion) {
  return criterion.mode().empty() ? criterion.quantity() : criterion.mode();
}

std::vector<std::string> RecordedEnds(const v1::Run& run, const v1::Lifetime& lifetime) {
  std::vector<std::string> modes;
  const auto add = [&](std::string_view mode) {
    const bool by_path = lifetime.has_criterion() && mode == ModeMetBy(lifetime.criterion());
    if (mode.empty() || by_path || std::ranges::count(modes, mode) > 0 ||
        std::ranges::count(run.plan().analysis().censored_modes(), mode) > 0) {
      return;
    }
    modes.emplace_back(mode);
  };
  // An import brings its failures with it.
  if (run.origin() != v1::RUN_ORIGIN_IMPORTED) {
    for (const v1::Criterion& criterion : run.plan().failure()) add(ModeMetBy(criterion));
  }
  if (run.origin() == v1::RUN_ORIGIN_DRIVEN) {
    add(files::kOpen);
    add(files::kShort);
  }
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      if (cell.control() || !IsInPopulation(device) || device.failures().empty()) continue;
      add(device.failures(0).mode());
    }
  }
  return modes;
}

Cohort::Cohort(const Dataset& dataset) : dataset_(dataset), criterion_(PathCriterion(dataset.run)) {
  if (criterion_) {
    modes_.push_back(ModeMetBy(*criterion_));
    const bool correct = dataset.run.plan().analysis().correct_by_controls();
    for (auto& cell : ReadingsOf(dataset, criterion_->quantity(), correct)) {
      std::ranges::move(cell, std::back_inserter(readings_));
    }
  }
  for (const v1::Cell& cell : dataset.run.cells()) {
    if (cell.control()) continue;
    for (const v1::Device& device : cell.devices()) {
      if (!IsInPopulation(device)) continue;
      members_.push_back({&device, cells_.size()});
      if (!device.failures().empty() && std::ranges::count(modes_, ModeOf(device)) == 0) {
        modes_.push_back(ModeOf(device));
      }
    }
    cells_.push_back(&cell);
  }
}

analysis::PathSettings Cohort::SettingsButPath() const {
  const v1::AnalysisPlan& plan = dataset_.run.plan().analysis();
  return {.threshold = ThresholdOf(criterion_.value_or(v1::Criterion())),
          .skip_hours = plan.skip_hours(),
          .from_peak = plan.from_peak()};
}

std::vector<analysis::PathScore> Cohort::RankPaths() const {
  if (ranking_.empty()) ranking_ = analysis::RankPaths(readings_, SettingsButPath());
  return ranking_;
}

analysis::PathSettings Cohort::Settings() const {
  analysis::PathSettings settings = SettingsButPath();
  const v1::Path path = dataset_.run.plan().analysis().path();
  // Until the readings can tell, a straight line does as well as any.
  if (path != v1::PATH_AUTO) {
    settings.path = FromMessage(path);
  } else if (const analysis::PathScore best = RankPaths().front(); best.rms) {
    settings.path = best.path;
  }
  return settings;
}

// A device is known to be sound only up to the last readout in which every criterion was judged.
analysis::PseudoLives Cohort::AsRunning() const {
  const v1::Run& run = dataset_.run;
  std::vector<std::string> judged;
  for (const v1::Criterion& criterion : run.plan().failure())
    judged.push_back(criterion.quantity());
  if (judged.empty()) judged.push_back(run.quantities(0).name());
  analysis::PseudoLives lives;
  for (const Member& member : members_) {
    analysis::PseudoLife& life = lives.devices.emplace_back();
    life.last_hours = HUGE_VAL;
    for (const std::string& quantity : judged) {
      double last = 0;
      for (const analysis::Point& point :
           dataset_.measured->Of(quantity, member.device->serial()).points) {
        last = std::max(last, point.hours);
      }
      life.last_hours = std::min(life.last_hours, last);
    }
    CensorAt(life, life.last_hours);
    if (!life.record) life.note = "it has no good reading after 0 h";
  }
  return lives;
}

void Cohort::ApplyFailure(analysis::PseudoLife& life, const v1::Device& device) const {
  if (device.failures().empty()) return;
  const v1::Failure& failure = device.failures(0);
  const std::string& mode = ModeOf(device);
  const auto number = static_cast<int>(std::ranges::find(modes_, mode) - modes_.begin());
  const bool censored =
      std::ranges::count(dataset_.run.plan().analysis().censored_modes(), mode) > 0;
  if (criterion_ && failure.mode() == ModeMetBy(*criterion_) && !censored) {
    if (life.record) life.record->mode = number;  // The path has already given the time.
    return;
  }
  if (life.path.crossing_hours.value_or(HUGE_VAL) <= failure.after_hours()) return;

  life.path.crossing_hours.reset();
  life.note = "it failed in mode " + mode;
  if (failure.by_hours() == 0) {
    life.note = "it met a failure criterion at 0 h";
    CensorAt(life, 0);
  } else if (censored) {
    CensorAt(life, failure.after_hours());
  } else {
    life.basis = analysis::LifeBasis::kInterval;
    life.record = {
        .lower_hours = failure.after_hours(), .upper_hours = failure.by_hours(), .mode = number};
  }
}

// A device that opened may have met a readout's criterion first, unseen. To take the time of the
// open would make short lives too long, and the activation energy too low.
void Cohort::WidenToReadouts(analysis::PseudoLives& lives) const {
  const auto by_readout = [](const v1::Failure& failure) {
    return failure.mode() != files::kOpen && failure.mode() != files::kShort;
  };
  std::vector<std::set<double>> readouts(cells_.size());
  bool any_by_readout = false;
  for (std::size_t i = 0; const auto& [device, cell] : members_) {
    const std::optional<analysis::LifeRecord>& record = lives.devices[i++].record;
    any_by_readout |= record && record->failed() && by_readout(device->failures(0));
    for (const v1::Criterion& criterion : dataset_.run.plan().failure()) {
      for (const auto& point :
           dataset_.measured->Of(criterion.quantity(), device->serial()).points) {
        readouts[cell].insert(point.hours);
      }
    }
    readouts[cell].insert(cells_[cell]->progress().next_readout_hours());
  }
  for (std::size_t i = 0; any_by_readout && i < members_.size(); ++i) {
    auto& [path, basis, last_hours, record, note] = lives.devices[i];
    if (!record || !record->failed() || by_readout(members_[i].device->failures(0))) continue;
    const std::set<double>& times = readouts[members_[i].cell];
    record->lower_hours = std::min(record->lower_hours, last_hours);
    const auto next = times.lower_bound(record->upper_hours);
    if (next != times.end()) record->upper_hours = *next;
  }
}

analysis::PseudoLives Cohort::Lives(const std::optional<analysis::PathSettings>& by) const {
  try {
    analysis::PseudoLives lives = by ? FitPaths(readings_, *by) : AsRunning();
    for (std::size_t i = 0; i < members_.size(); ++i) {
      ApplyFailure(lives.devices[i], *members_[i].device);
    }
    if (!by) WidenToReadouts(lives);
    return lives;
  } catch (const analysis::NoEstimate& mismatch) {
    throw files::Refusal(mismatch.what());
  }
}

}  // namespace agelab::fits
