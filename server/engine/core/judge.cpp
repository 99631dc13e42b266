#include "server/engine/core/judge.h"

#include <algorithm>
#include <cmath>

#include "proto/files/plan_terms.h"

namespace agelab::engine {
namespace {

using Criteria = google::protobuf::RepeatedPtrField<v1::Criterion>;

std::optional<double> GoodValue(const Measurement& measurement, std::string_view quantity) {
  const auto reading = std::ranges::find(measurement.readings, quantity, &v1::Reading::quantity);
  if (reading == measurement.readings.end() || reading->quality() != v1::QUALITY_GOOD) {
    return std::nullopt;
  }
  return reading->value();
}

bool IsInGroup(const v1::Device& device, const v1::Criterion& criterion) {
  return std::ranges::all_of(criterion.where(), [&](const auto& wanted) {
    const auto attribute = device.attributes().find(wanted.first);
    return attribute != device.attributes().end() && attribute->second == wanted.second;
  });
}

bool Applies(const v1::Criterion& criterion, const Criteria& all, const v1::Device& device) {
  if (!criterion.where().empty()) return IsInGroup(device, criterion);
  return std::ranges::none_of(all, [&](const v1::Criterion& other) {
    return !other.where().empty() && other.quantity() == criterion.quantity() &&
           IsInGroup(device, other);
  });
}

}  // namespace

void Judge::Remember(const v1::Reading& reading) {
  if (reading.quality() != v1::QUALITY_GOOD) return;
  const double value = reading.value();
  History& history = histories_
                         .try_emplace({reading.device(), reading.stage(), reading.quantity()},
                                      History{value, value})
                         .first->second;
  history.peak = std::max(history.peak, value);
  history.last = value;
  history.last_hours = reading.stress_hours();
}

const Judge::History* Judge::Find(const v1::Device& device, v1::Stage stage,
                                  std::string_view quantity) const {
  const auto found = histories_.find({device.serial(), stage, std::string(quantity)});
  return found == histories_.end() ? nullptr : &found->second;
}

void Judge::Grade(const v1::Device& device, Measurement& measurement) const {
  constexpr double kVanished = 0.005;
  constexpr double kLeastCtr = 1e-3;
  for (v1::Reading& reading : measurement.readings) {
    if (reading.quantity() != files::kCtr || reading.quality() != v1::QUALITY_GOOD) continue;
    const History* past = Find(device, v1::STAGE_AGING, files::kCtr);
    const bool vanished = reading.value() < kVanished * (past == nullptr ? kLeastCtr : past->last);
    if (vanished && measurement.circuit.empty()) reading.set_quality(v1::QUALITY_NO_SIGNAL);
  }

  const auto power = std::ranges::find(measurement.readings, files::kPower, &v1::Reading::quantity);
  if (power == measurement.readings.end() || !power->has_value()) return;
  const History* light = Find(device, v1::STAGE_AGING, files::kPower);
  const History* volts = Find(device, v1::STAGE_AGING, files::kVoltage);
  const std::optional<double> now = GoodValue(measurement, files::kVoltage);
  if (light == nullptr || volts == nullptr || !now) return;
  // No junction loses all its light at once and keeps its voltage.
  const bool dark =
      power->quality() == v1::QUALITY_NO_SIGNAL || power->value() < kVanished * light->last;
  if (!dark) return;
  const bool conducts_as_before = std::abs(*now - volts->last) < 0.15 * volts->last;
  power->set_quality(conducts_as_before ? v1::QUALITY_NO_SIGNAL : v1::QUALITY_GOOD);
}

bool Judge::Meets(const v1::Criterion& criterion, const v1::Device& device, v1::Stage stage,
                  const Measurement& measurement) const {
  const std::optional<double> value = GoodValue(measurement, criterion.quantity());
  if (!value) return false;
  if (criterion.has_above()) return *value > criterion.above().value();
  if (criterion.has_below()) return *value < criterion.below().value();
  const History* past = Find(device, stage, criterion.quantity());
  if (past == nullptr) return false;
  if (criterion.has_shift()) return std::abs(*value - past->initial) > criterion.shift().value();
  if (criterion.has_of_peak_pct()) return *value <= past->peak * criterion.of_peak_pct() / 100;
  if (criterion.has_level()) {
    const double level = criterion.level().value();
    return past->initial < level ? *value >= level : *value <= level;
  }
  // A first reading that is lost in the noise around zero gives no ratio.
  const double ratio = criterion.of_initial_pct() / 100;
  if (past->initial <= 0) return false;
  return ratio < 1 ? *value <= ratio * past->initial : *value >= ratio * past->initial;
}

std::vector<v1::Failure> Judge::NewFailures(const v1::Plan& plan, const v1::Cell& cell,
                                            const v1::Device& device,
                                            const Measurement& measurement) const {
  const v1::CellProgress& progress = cell.progress();
  // The readouts on either side of the burn-in belong to the screen.
  const bool screening = plan.has_screen() && progress.readouts() < 2;
  const v1::Stage stage = screening ? v1::STAGE_SCREEN : v1::STAGE_AGING;
  const double hours = screening ? progress.screen_hours() : progress.stress_hours();

  std::vector<v1::Failure> failures;
  const auto add = [&](std::string_view mode, std::string_view quantity) {
    if (std::ranges::count(device.failures(), mode, &v1::Failure::mode) > 0 ||
        std::ranges::count(failures, mode, &v1::Failure::mode) > 0) {
      return;
    }
    const History* past = Find(device, stage, quantity);
    v1::Failure& failure = failures.emplace_back();
    failure.set_mode(std::string(mode));
    failure.set_stage(stage);
    failure.set_after_hours(past == nullptr ? 0 : past->last_hours);
    failure.set_by_hours(hours);
  };
  if (!measurement.circuit.empty()) {
    add(measurement.circuit, measurement.readings.front().quantity());
    return failures;
  }
  const Criteria& criteria = screening ? plan.screen().reject() : plan.failure();
  for (const v1::Criterion& criterion : criteria) {
    if (Applies(criterion, criteria, device) && Meets(criterion, device, stage, measurement)) {
      add(criterion.mode(), criterion.quantity());
    }
  }
  return failures;
}

bool Judge::Drifts(const v1::Plan& plan, const v1::Device& device,
                   const Measurement& measurement) const {
  const v1::Criterion& drift = plan.readout().drift();
  return plan.readout().has_drift() && device.failures().empty() && IsInGroup(device, drift) &&
         Meets(drift, device, v1::STAGE_AGING, measurement);
}

std::optional<v1::Failure> Judge::FirstFailure(const v1::Criterion& criterion,
                                               const v1::Device& device,
                                               std::span<const v1::Reading> readings) {
  Judge judge;
  std::optional<v1::Failure> failure;
  for (const v1::Reading& reading : readings) {
    if (reading.quantity() != criterion.quantity()) continue;
    if (!judge.Meets(criterion, device, v1::STAGE_AGING, {{reading}})) {
      failure.reset();
    } else if (failure) {
      break;
    } else {
      const History* past = judge.Find(device, v1::STAGE_AGING, criterion.quantity());
      v1::Failure& first = failure.emplace();
      first.set_mode(criterion.mode());
      first.set_stage(v1::STAGE_AGING);
      first.set_after_hours(past == nullptr ? 0 : past->last_hours);
      first.set_by_hours(reading.stress_hours());
    }
    judge.Remember(reading);
  }
  return failure;
}

std::vector<v1::Failure> FailuresIn(const v1::Run& run, const v1::Device& device,
                                    std::vector<v1::Reading> readings) {
  std::erase_if(readings, [](const v1::Reading& reading) {
    return reading.quality() != v1::QUALITY_GOOD || reading.stage() != v1::STAGE_AGING;
  });
  std::ranges::sort(readings, {}, [](const v1::Reading& reading) {
    const auto& time = reading.measure_time();
    return std::tuple(reading.stress_hours(), reading.repeat(), time.seconds(), time.nanos(),
                      reading.sequence());
  });
  std::vector<v1::Failure> all;
  for (const v1::Criterion& criterion : run.plan().failure()) {
    const auto quantity =
        std::ranges::find(run.quantities(), criterion.quantity(), &v1::Quantity::name);
    if (quantity == run.quantities().end() || !Applies(criterion, run.plan().failure(), device))
      continue;
    if (auto failure =
            Judge::FirstFailure(files::InUnit(criterion, quantity->unit()), device, readings)) {
      all.push_back(std::move(*failure));
    }
  }
  std::ranges::sort(all, {},
                    [](const v1::Failure& one) { return std::pair(one.by_hours(), one.mode()); });
  std::vector<v1::Failure> failures;
  for (const v1::Failure& failure : all) {
    if (std::ranges::count(failures, failure.mode(), &v1::Failure::mode) == 0)
      failures.push_back(failure);
  }
  return failures;
}

}  // namespace agelab::engine
