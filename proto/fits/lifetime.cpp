#include "proto/fits/lifetime.h"

#include <algorithm>
#include <set>
#include <vector>

#include <fmt/format.h>

#include "analysis/failure_rate.h"
#include "analysis/no_estimate.h"
#include "proto/files/names.h"
#include "proto/files/plan_check.h"
#include "proto/files/plan_terms.h"
#include "proto/fits/convert.h"
#include "proto/fits/device_lives.h"
#include "proto/fits/self_heating.h"
#include "proto/fits/wording.h"

namespace agelab::fits {
namespace {

using analysis::LifeBasis;
using analysis::LifeRecord;
using analysis::NoEstimate;
using analysis::Stress;

std::string AskForPath() {
  return fmt::format("give --path with one of {}",
                     fmt::join(files::EnumWords(v1::Path_descriptor()), ", "));
}

// The criterion that paths are carried to, or nothing when recorded failures are fitted.
std::optional<v1::Criterion> PathCriterion(const v1::Run& run) {
  const v1::Plan& plan = run.plan();
  files::Problems problems;
  files::CheckAnalysis(plan, {run.quantities().begin(), run.quantities().end()}, problems);
  problems.ThrowIfAny();
  const bool has_path = plan.analysis().path() != v1::PATH_UNSPECIFIED;
  if (!has_path && run.origin() == v1::RUN_ORIGIN_DRIVEN) return std::nullopt;
  if (!has_path) problems.Add("", "a lifetime of these readings needs a path: " + AskForPath());
  if (plan.failure().empty()) {
    problems.Add("", "a path needs a threshold, as in --threshold 50% or --threshold 10");
  }
  problems.ThrowIfAny();
  v1::Criterion criterion = plan.failure(0);
  if (criterion.quantity().empty()) criterion.set_quantity(run.quantities(0).name());
  if (criterion.has_level()) {
    const auto quantity =
        std::ranges::find(run.quantities(), criterion.quantity(), &v1::Quantity::name);
    criterion.mutable_level()->set_value(
        files::ValueIn(criterion.level(), quantity->unit()).value_or(0));
    criterion.mutable_level()->set_unit(quantity->unit());
  }
  return criterion;
}

analysis::LifeModel ModelOf(const v1::Run& run, const std::vector<CellLives>& cells) {
  analysis::LifeModel model = FromMessage(run.plan().analysis());
  if (!run.plan().analysis().stresses().empty()) return model;
  for (const Stress stress : analysis::kStresses) {
    // As floats, so that 100 mA at a duty of 20 % is the same level as 20 mA.
    std::set<std::optional<float>> levels;
    for (const CellLives& cell : cells) {
      levels.emplace(FromMessage(cell.cell->condition()).*TermOf(stress).level);
    }
    const bool assumed = stress == Stress::kTemperature && model.assumed_ea_ev;
    if (levels.size() > 1 && !assumed) model.stresses.push_back(stress);
  }
  return model;
}

std::vector<LifeRecord> RecordsOf(const CellLives& cell, const analysis::Condition& condition) {
  std::vector<LifeRecord> records;
  for (const auto& life : cell.lives) {
    if (life && life->record) records.emplace_back(*life->record).condition = condition;
  }
  return records;
}

void AddDevices(v1::Lifetime& lifetime, v1::CellLife& summary, const CellLives& cell) {
  for (int i = 0; const v1::Device& device : cell.cell->devices()) {
    const std::optional<analysis::PseudoLife>& life = cell.lives[i++];
    const analysis::PseudoLife left_out{.note = device.exclusion().empty()
                                                    ? "the screen rejected it"
                                                    : "excluded: " + device.exclusion()};
    v1::DeviceLife& message = *lifetime.add_devices() = ToMessage(life.value_or(left_out));
    message.set_device(device.serial());
    message.set_cell(summary.cell());
    if (!life) continue;
    summary.set_devices(summary.devices() + 1);
    if (!life->record) continue;
    const bool extrapolated = life->basis == LifeBasis::kExtrapolated;
    if (extrapolated) {
      summary.set_extrapolated(summary.extrapolated() + 1);
    } else if (life->record->failed()) {
      summary.set_observed(summary.observed() + 1);
    }
    summary.set_device_hours(summary.device_hours() +
                             (extrapolated ? life->last_hours : life->record->lower_hours));
  }
}

void AddCell(v1::Lifetime& lifetime, const CellLives& cell, analysis::Distribution distribution) {
  v1::CellLife& summary = *lifetime.add_cells();
  summary.set_cell(cell.cell->name());
  *summary.mutable_condition() = cell.cell->condition();
  AddDevices(lifetime, summary, cell);
  try {
    const analysis::LifeFit fit = FitLife(RecordsOf(cell, {}), {distribution}, {});
    if (!fit.median) throw NoEstimate("its median is out of all range");
    summary.set_median_hours(fit.median->hours);
    *summary.mutable_median_profile95() = ToMessage(fit.median->profile95);
  } catch (const NoEstimate& reason) {
    summary.set_no_life_reason(reason.what());
  }
}

analysis::Condition UseOf(v1::Lifetime& lifetime, const v1::Run& run, bool junction) {
  analysis::Condition use = FromMessage(run.plan().use());
  if (junction && use.temp_c) {
    try {
      use.temp_c = JunctionTempInUse(run);
      lifetime.set_use_junction_temp_c(*use.temp_c);
    } catch (const NoEstimate& reason) {
      use.temp_c.reset();
      lifetime.add_warnings(reason.what());
    }
  } else if (run.plan().use().has_thermal_resistance_c_per_w() && !junction) {
    lifetime.add_warnings(
        "the thermal resistance in use is ignored: junction temperature is no term of the model");
  }
  return use;
}

// The joint fit over all cells, and what else needs their condition in the model's terms.
void AddLife(v1::Lifetime& lifetime, const v1::Run& run, const analysis::LifeModel& model,
             const std::vector<CellLives>& cells) {
  const v1::Part& part = run.plan().part();
  const bool junction = part.has_thermal_resistance_c_per_w() &&
                        part.kind() != v1::PART_KIND_PHOTODIODE &&
                        std::ranges::count(model.Terms(), Stress::kTemperature) > 0;
  const analysis::Condition use = UseOf(lifetime, run, junction);
  std::vector<LifeRecord> pooled;
  for (int i = 0; const CellLives& cell : cells) {
    v1::CellLife& summary = *lifetime.mutable_cells(i++);
    if (RecordsOf(cell, {}).empty()) continue;
    analysis::Condition condition = FromMessage(cell.cell->condition());
    if (junction) {
      condition.temp_c = JunctionTempInCell(run, *cell.cell);
      summary.set_junction_temp_c(*condition.temp_c);
    }
    if (model.assumed_ea_ev && condition.temp_c && use.temp_c && summary.device_hours() > 0) {
      const double factor =
          analysis::AccelerationFactor(*model.assumed_ea_ev, *condition.temp_c, *use.temp_c);
      const double fit =
          analysis::UpperBoundFit(summary.observed(), factor * summary.device_hours(), 0.9);
      if (std::isfinite(fit)) summary.set_fit_upper90(fit);
    }
    std::ranges::copy(RecordsOf(cell, condition), std::back_inserter(pooled));
  }
  if (pooled.empty()) throw NoEstimate("no device has readings that tell of its life");
  *lifetime.mutable_life() = FitLifeMessage(pooled, model, use);
  lifetime.mutable_warnings()->MergeFrom(lifetime.life().warnings());
}

}  // namespace

void Override(v1::Plan& plan, const v1::EstimateLifetimeRequest& request) {
  if (!request.analysis().stresses().empty()) plan.mutable_analysis()->clear_stresses();
  plan.mutable_analysis()->MergeFrom(request.analysis());
  plan.mutable_use()->MergeFrom(request.use());
  if (!request.has_criterion()) return;
  v1::Criterion& first = plan.failure().empty() ? *plan.add_failure() : *plan.mutable_failure(0);
  first.MergeFrom(request.criterion());
}

v1::Lifetime EstimateLifetime(const v1::Run& run, const SeriesLoader& load) {
  v1::Lifetime lifetime;
  lifetime.set_run(run.name());
  lifetime.set_simulated(run.simulated());
  lifetime.set_provisional(run.origin() == v1::RUN_ORIGIN_DRIVEN && !run.has_end_time());
  lifetime.set_path(run.plan().analysis().path());
  *lifetime.mutable_use() = run.plan().use();
  const std::optional<v1::Criterion> criterion = PathCriterion(run);
  if (criterion) *lifetime.mutable_criterion() = *criterion;

  const std::vector<CellLives> cells = DeviceLives(run, criterion, load);
  const analysis::LifeModel model = ModelOf(run, cells);
  for (const CellLives& cell : cells) AddCell(lifetime, cell, model.distribution);
  AddDataWarnings(lifetime, run);
  try {
    AddLife(lifetime, run, model, cells);
  } catch (const NoEstimate& reason) {
    lifetime.set_no_life_reason(reason.what());
  }
  lifetime.set_method(DescribeMethod(lifetime, model));
  return lifetime;
}

}  // namespace agelab::fits
