#include "proto/fits/curves.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "proto/fits/convert.h"

namespace agelab::fits {
namespace {

using QuantileLine = google::protobuf::RepeatedPtrField<v1::QuantilePoint>;

constexpr std::array kTicksPct = {0.1, 1.0, 5.0, 10.0, 20.0, 50.0, 80.0, 90.0, 99.0, 99.9};
constexpr int kStressSteps = 8;
constexpr int kHazardSteps = 24;
constexpr int kPathSteps = 100;
constexpr std::size_t kMaxCellLines = 50;
constexpr std::size_t kMaxCurrents = 6;
constexpr double kRoomC = 25;

QuantileLine TicksOf(analysis::Distribution distribution) {
  QuantileLine ticks;
  for (const double percent : kTicksPct) {
    v1::QuantilePoint& tick = *ticks.Add();
    tick.set_failed_pct(percent);
    tick.set_z(StandardQuantile(distribution, percent / 100));
  }
  return ticks;
}

QuantileLine LineOf(const analysis::LifeFit& fit, const analysis::Condition& at,
                    const analysis::Confidence& confidence) {
  QuantileLine line = TicksOf(fit.model().distribution);
  for (v1::QuantilePoint& point : line) {
    *point.mutable_hours() = ToMessage(fit.Quantile(at, point.failed_pct() / 100, confidence));
  }
  return line;
}

v1::StressPoint PointAt(double level, const analysis::Estimate& median) {
  v1::StressPoint point;
  point.set_level(level);
  *point.mutable_median_hours() = ToMessage(median);
  return point;
}

analysis::Estimate Times(analysis::Estimate estimate, double factor) {
  for (auto* figure : {&estimate.value, &estimate.limits.lower, &estimate.limits.upper}) {
    if (*figure) **figure *= factor;
    if (!std::isfinite(figure->value_or(0))) figure->reset();
  }
  return estimate;
}

class JointCurves {
 public:
  JointCurves(const analysis::LifeFit& fit, std::span<const analysis::SampleFit> cells,
              const LifeSet& lives, const analysis::Confidence& confidence)
      : fit_(fit), cells_(cells), lives_(lives), confidence_(confidence) {}

  // From before the first unit in a thousand fails to after most have.
  void AddHazard(v1::LifeCurves& curves) const {
    const std::optional<double> early = fit_.Quantile(lives_.use, 0.001).value;
    const std::optional<double> late = fit_.Quantile(lives_.use, 0.9).value;
    for (int step = 0; early && late && step <= kHazardSteps; ++step) {
      v1::LifeAtAge& age = *curves.add_hazard();
      age.set_hours(*early * std::pow(*late / *early, 1.0 * step / kHazardSteps));
      *age.mutable_reliability() = ToMessage(fit_.Reliability(lives_.use, age.hours()));
      *age.mutable_hazard_fit() = ToMessage(fit_.HazardFit(lives_.use, age.hours(), confidence_));
    }
  }

  [[nodiscard]] v1::StressCurve Against(const analysis::Term& term) const {
    analysis::Condition held;
    for (const analysis::Term& other : lives_.model.terms) {
      held[other.stress] = lives_.use[other.stress].value_or(*Tested(other.stress).begin());
    }
    held[term.stress].reset();
    const auto at = [&](double level) {
      analysis::Condition condition = held;
      condition[term.stress] = level;
      return condition;
    };
    v1::StressCurve curve;
    curve.set_stress(ToMessage(term.stress));
    curve.set_law(ToMessage(term.law));
    curve.set_junction(lives_.junction_temp_c && term.stress == analysis::Stress::kTemperature);
    *curve.mutable_held() = ToMessage(held);
    std::set<double> levels = Tested(term.stress);
    if (const std::optional<double>& in_use = lives_.use[term.stress]) {
      curve.set_use_level(*in_use);
      levels.insert(*in_use);
    }
    for (const double level : Spread(*levels.begin(), *levels.rbegin())) {
      *curve.add_line() = PointAt(level, Median(at(level)));
    }
    return curve;
  }

  void AddCells(v1::StressCurve& curve, analysis::Stress stress,
                const v1::Lifetime& lifetime) const {
    for (int i = 0; const auto& [sample, own, reason] : cells_) {
      const v1::CellLife& cell = lifetime.cells(i++);
      if (!own) continue;
      analysis::Condition moved = FromMessage(curve.held());
      moved[stress] = sample.condition[stress];
      const std::optional<double> factor = fit_.AccelerationFactor(sample.condition, moved).value;
      if (!factor || !cell.has_median_hours()) continue;
      (*curve.add_cells() =
           PointAt(moved[stress].value_or(0), Times(own->Quantile({}, 0.5, confidence_), *factor)))
          .set_cell(cell.cell());
    }
  }

  void AddAmbient(v1::LifeCurves& curves, const v1::Lifetime& lifetime) const {
    std::set<double> ambients = {kRoomC, lifetime.use().has_temp_c()
                                             ? lifetime.use().temp_c()
                                             : lives_.use.temp_c.value_or(kRoomC)};
    for (const v1::CellLife& cell : lifetime.cells()) ambients.insert(cell.condition().temp_c());
    // Hotter than the test, a part may fail in ways that the test has not seen.
    const double hottest_c = 0.5 + std::max(*Tested(analysis::Stress::kTemperature).rbegin(),
                                            lives_.use.temp_c.value_or(kRoomC));
    for (const std::optional<double>& current : Currents()) {
      v1::AmbientCurve curve;
      if (current) curve.set_current_a(*current);
      curve.set_in_use(!current || current == lives_.use.current_a);
      for (const double ambient_c : Spread(*ambients.begin(), *ambients.rbegin())) {
        analysis::Condition at = lives_.use;
        at.current_a = current;
        at.temp_c = lives_.junction_temp_c && current ? lives_.junction_temp_c(ambient_c, *current)
                                                      : ambient_c;
        if (at.temp_c && *at.temp_c <= hottest_c)
          *curve.add_points() = PointAt(ambient_c, Median(at));
      }
      if (curve.points_size() > 1) *curves.add_ambient() = std::move(curve);
    }
  }

 private:
  // In equal steps, or just the one level.
  static std::vector<double> Spread(double from, double to) {
    std::vector<double> levels = {from};
    for (int step = 1; to > from && step <= kStressSteps; ++step) {
      levels.push_back(std::lerp(from, to, 1.0 * step / kStressSteps));
    }
    return levels;
  }

  // Never empty for a stress of the model.
  [[nodiscard]] std::set<double> Tested(analysis::Stress stress) const {
    std::set<double> levels;
    for (const analysis::LifeRecord& record : lives_.records) {
      if (const std::optional<double>& level = record.condition[stress]) levels.insert(*level);
    }
    return levels;
  }

  // That of use, and those tested.
  [[nodiscard]] std::vector<std::optional<double>> Currents() const {
    if (!lives_.junction_temp_c && !lives_.model.Has(analysis::Stress::kCurrent)) {
      return {std::nullopt};
    }
    std::vector<std::optional<double>> currents = {lives_.use.current_a};
    for (const double tested : Tested(analysis::Stress::kCurrent)) {
      const auto is_same = [&](const auto& one) {
        return std::abs((one.value_or(0) / tested) - 1) < 1e-6;
      };
      if (currents.size() < kMaxCurrents && std::ranges::none_of(currents, is_same)) {
        currents.emplace_back(tested);
      }
    }
    std::ranges::sort(currents);
    return currents;
  }

  [[nodiscard]] analysis::Estimate Median(const analysis::Condition& at) const {
    return fit_.Quantile(at, 0.5, confidence_);
  }

  const analysis::LifeFit& fit_;
  std::span<const analysis::SampleFit> cells_;
  const LifeSet& lives_;
  analysis::Confidence confidence_;
};

void AddCurvePoint(google::protobuf::RepeatedPtrField<v1::CurvePoint>& curve, double hours,
                   double value) {
  if (!std::isfinite(value)) return;
  v1::CurvePoint& point = *curve.Add();
  point.set_hours(hours);
  point.set_value(value);
}

}  // namespace

void AddCurves(v1::Lifetime& lifetime, const std::optional<analysis::LifeFit>& joint,
               std::span<const analysis::SampleFit> cells, const LifeSet& lives,
               const analysis::Confidence& confidence) {
  v1::LifeCurves& curves = *lifetime.mutable_curves();
  curves.set_dist(ToMessage(lives.model.distribution));
  *curves.mutable_ticks() = TicksOf(lives.model.distribution);
  for (int i = 0;
       const auto& [sample, own, reason] : cells.first(std::min(cells.size(), kMaxCellLines))) {
    QuantileLine& line = *lifetime.mutable_cells(i++)->mutable_line();
    if (joint && !sample.records.empty()) {
      line = LineOf(*joint, sample.condition, confidence);
    } else if (own) {
      line = LineOf(*own, {}, confidence);
    }
  }
  if (!joint) return;
  const JointCurves drawn(*joint, cells, lives, confidence);
  for (const analysis::Term& term : lives.model.terms) {
    drawn.AddCells(*curves.add_stresses() = drawn.Against(term), term.stress, lifetime);
  }
  if (lives.model.Lacking(lives.use)) return;
  *curves.mutable_use_line() = LineOf(*joint, lives.use, confidence);
  drawn.AddHazard(curves);
  if (lives.model.Has(analysis::Stress::kTemperature)) drawn.AddAmbient(curves, lifetime);
}

void MarkExtrapolatedPoints(v1::Lifetime& lifetime) {
  std::map<std::pair<std::string, double>, bool> all_extrapolated;  // By cell and life.
  for (const v1::DeviceLife& device : lifetime.devices()) {
    if (!device.has_pseudo_hours()) continue;
    all_extrapolated.try_emplace({device.cell(), device.pseudo_hours()}, true).first->second &=
        device.basis() == v1::LIFE_BASIS_EXTRAPOLATED;
  }
  for (v1::CellLife& cell : *lifetime.mutable_cells()) {
    for (v1::ProbabilityPoint& point : *cell.mutable_points()) {
      point.set_extrapolated(all_extrapolated[{cell.cell(), point.hours()}]);
    }
  }
}

v1::DeviceCurve DeviceCurveOf(const analysis::PreparedReadings& readings,
                              const analysis::PseudoLife& life, double threshold) {
  v1::DeviceCurve curve;
  if (readings.points.empty()) return curve;
  const double scale = readings.reference.value_or(1);
  if (readings.reference) curve.set_reference(scale);
  curve.set_threshold(threshold * scale);
  for (const auto& [hours, value] : readings.points) {
    AddCurvePoint(*curve.mutable_readings(), hours, value * scale);
  }
  if (!life.path.value_at) return curve;
  // Half the points are within the time measured, however far the threshold is. They are closer
  // together at first, where paths bend most.
  const double start = readings.Fitted().front().hours;
  const double end = 1.1 * std::max(life.last_hours, life.path.crossing_hours.value_or(0));
  std::set<double> times = {life.last_hours, life.path.crossing_hours.value_or(start)};
  for (int step = 0; step < kPathSteps / 2; ++step) {
    times.insert(std::lerp(start, life.last_hours, std::pow(2.0 * step / kPathSteps, 2)));
    times.insert(std::lerp(life.last_hours, end, std::pow(2.0 * (step + 1) / kPathSteps, 2)));
  }
  for (const double hours : times) {
    AddCurvePoint(*curve.mutable_path(), hours, life.path.value_at(hours) * scale);
  }
  return curve;
}

}  // namespace agelab::fits
