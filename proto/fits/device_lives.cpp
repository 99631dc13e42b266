#include "proto/fits/device_lives.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/no_estimate.h"
#include "proto/files/plan_terms.h"
#include "proto/files/problems.h"
#include "proto/fits/convert.h"

namespace agelab::fits {
namespace {

using analysis::LifeBasis;
using analysis::LifeRecord;
using analysis::PseudoLife;

bool IsInPopulation(const v1::Device& device) {
  return device.exclusion().empty() &&
         std::ranges::count(device.failures(), v1::STAGE_SCREEN, &v1::Failure::stage) == 0;
}

analysis::Threshold ThresholdOf(const v1::Criterion& criterion) {
  const v1::Level* level = files::LevelOf(criterion);
  if (level == nullptr) return {.level = criterion.of_initial_pct() / 100, .relative = true};
  analysis::Threshold threshold{level->value()};
  if (!criterion.has_level()) threshold.upward = criterion.has_above();
  return threshold;
}

std::vector<PseudoLife> ByPaths(const v1::Run& run, const std::vector<const v1::Device*>& devices,
                                const v1::Criterion& criterion, const SeriesLoader& load) {
  SeriesByDevice series = load(criterion.quantity());
  std::vector<analysis::DeviceReadings> readings(devices.size());
  std::ranges::transform(devices, readings.begin(), [&](const v1::Device* device) {
    return analysis::DeviceReadings{device->serial(), std::move(series[device->serial()])};
  });
  try {
    return PseudoLives(readings, FromMessage(run.plan().analysis().path()), ThresholdOf(criterion));
  } catch (const analysis::NoEstimate& mismatch) {
    throw files::Refusal(mismatch.what());
  }
}

void Censor(PseudoLife& life, double hours) {
  life.basis = hours > 0 ? LifeBasis::kRunning : LifeBasis::kUnused;
  life.record = hours > 0 ? std::optional(LifeRecord::Running(hours)) : std::nullopt;
}

// A device is known to be sound only up to the last readout in which every criterion was judged.
std::vector<PseudoLife> AsRunning(const v1::Run& run, const std::vector<const v1::Device*>& devices,
                                  const SeriesLoader& load) {
  std::vector<std::string> judged;
  for (const v1::Criterion& criterion : run.plan().failure())
    judged.push_back(criterion.quantity());
  if (judged.empty()) judged.push_back(run.quantities(0).name());
  std::vector<PseudoLife> lives(devices.size(), {.last_hours = HUGE_VAL});
  for (const std::string& quantity : judged) {
    SeriesByDevice series = load(quantity);
    for (std::size_t i = 0; i < devices.size(); ++i) {
      double last = 0;
      for (const analysis::Point& p : series[devices[i]->serial()]) last = std::max(last, p.hours);
      lives[i].last_hours = std::min(lives[i].last_hours, last);
    }
  }
  for (PseudoLife& life : lives) {
    Censor(life, life.last_hours);
    if (!life.record) life.note = "it has no good reading after 0 h";
  }
  return lives;
}

// `by_path` is the mode whose time the path has already given.
void ApplyFailure(PseudoLife& life, const v1::Device& device, const v1::AnalysisPlan& analysis,
                  const std::string& by_path) {
  if (device.failures().empty()) return;
  const v1::Failure& failure = device.failures(0);
  const std::string& mode =
      device.assigned_mode().empty() ? failure.mode() : device.assigned_mode();
  const bool censored = std::ranges::count(analysis.censored_modes(), mode) > 0;
  const bool path_is_sooner = life.path.crossing_hours.value_or(HUGE_VAL) <= failure.after_hours();
  if (path_is_sooner || (failure.mode() == by_path && !censored)) return;

  life.path.crossing_hours.reset();
  life.note = "it failed in mode " + mode;
  if (failure.by_hours() == 0) {
    life.note = "it met a failure criterion at 0 h";
    Censor(life, 0);
  } else if (censored) {
    Censor(life, failure.after_hours());
  } else {
    life.basis = LifeBasis::kInterval;
    life.record = {.lower_hours = failure.after_hours(), .upper_hours = failure.by_hours()};
  }
}

}  // namespace

std::vector<CellLives> DeviceLives(const v1::Run& run,
                                   const std::optional<v1::Criterion>& criterion,
                                   const SeriesLoader& load) {
  std::vector<const v1::Device*> devices;
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      if (!cell.control() && IsInPopulation(device)) devices.push_back(&device);
    }
  }
  std::vector<PseudoLife> lives =
      criterion ? ByPaths(run, devices, *criterion, load) : AsRunning(run, devices, load);

  std::vector<CellLives> cells;
  auto life = lives.begin();
  for (const v1::Cell& cell : run.cells()) {
    if (cell.control()) continue;
    cells.push_back({&cell});
    for (const v1::Device& device : cell.devices()) {
      std::optional<PseudoLife>& slot = cells.back().lives.emplace_back();
      if (!IsInPopulation(device)) continue;
      ApplyFailure(*life, device, run.plan().analysis(), criterion ? criterion->mode() : "");
      slot = std::move(*life++);
    }
  }
  return cells;
}

}  // namespace agelab::fits
