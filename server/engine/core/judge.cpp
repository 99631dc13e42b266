#include "server/engine/core/judge.h"

#include <algorithm>
#include <cmath>

#include "proto/files/plan_terms.h"

namespace agelab::engine {
namespace {

std::optional<double> GoodValue(const Measurement& measurement, std::string_view quantity) {
  const auto reading = std::ranges::find(measurement.readings, quantity, &v1::Reading::quantity);
  if (reading == measurement.readings.end() || reading->quality() != v1::QUALITY_GOOD) {
    return std::nullopt;
  }
  return reading->value();
}

}  // namespace

void Judge::Remember(const v1::Reading& reading) {
  if (reading.quality() != v1::QUALITY_GOOD) return;
  const std::tuple key(reading.device(), reading.stage(), reading.quantity());
  const auto past = histories_.find(key);
  histories_[key] =
      files::Extended(past == histories_.end() ? std::nullopt : std::optional(past->second),
                      reading.stress_hours(), reading.value());
}

std::optional<files::History> Judge::Find(const v1::Device& device, v1::Stage stage,
                                          std::string_view quantity) const {
  const auto found = histories_.find({device.serial(), stage, std::string(quantity)});
  return found == histories_.end() ? std::nullopt : std::optional(found->second);
}

void Judge::Grade(const v1::Device& device, Measurement& measurement) const {
  constexpr double kVanished = 0.005;
  constexpr double kLeastCtr = 1e-3;
  for (v1::Reading& reading : measurement.readings) {
    if (reading.quantity() != files::kCtr || reading.quality() != v1::QUALITY_GOOD) continue;
    const auto past = Find(device, v1::STAGE_AGING, files::kCtr);
    const bool vanished = reading.value() < kVanished * (past ? past->last : kLeastCtr);
    if (vanished && measurement.circuit.empty()) reading.set_quality(v1::QUALITY_NO_SIGNAL);
  }

  const auto power = std::ranges::find(measurement.readings, files::kPower, &v1::Reading::quantity);
  if (power == measurement.readings.end() || !power->has_value()) return;
  const auto light = Find(device, v1::STAGE_AGING, files::kPower);
  const auto volts = Find(device, v1::STAGE_AGING, files::kVoltage);
  const std::optional<double> now = GoodValue(measurement, files::kVoltage);
  if (!light || !volts || !now) return;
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
  return value && files::Meets(criterion, Find(device, stage, criterion.quantity()), *value);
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
    const auto past = Find(device, stage, quantity);
    v1::Failure& failure = failures.emplace_back();
    failure.set_mode(std::string(mode));
    failure.set_stage(stage);
    failure.set_after_hours(past ? past->last_hours : 0);
    failure.set_by_hours(hours);
  };
  if (!measurement.circuit.empty()) {
    add(measurement.circuit, measurement.readings.front().quantity());
    return failures;
  }
  const files::Criteria& criteria = screening ? plan.screen().reject() : plan.failure();
  for (const v1::Criterion& criterion : criteria) {
    if (files::Applies(criterion, criteria, device) &&
        Meets(criterion, device, stage, measurement)) {
      add(criterion.mode(), criterion.quantity());
    }
  }
  return failures;
}

bool Judge::Drifts(const v1::Plan& plan, const v1::Device& device,
                   const Measurement& measurement) const {
  const v1::Criterion& drift = plan.readout().drift();
  return plan.readout().has_drift() && device.failures().empty() &&
         files::IsInGroup(device, drift) && Meets(drift, device, v1::STAGE_AGING, measurement);
}

}  // namespace agelab::engine
