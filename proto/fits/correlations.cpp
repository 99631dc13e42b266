#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "analysis/advice.h"
#include "analysis/correlation.h"
#include "proto/files/field_check.h"
#include "proto/files/plan_terms.h"
#include "proto/files/text.h"
#include "proto/fits/analyses.h"
#include "proto/fits/convert.h"
#include "proto/fits/device_lives.h"
#include "proto/fits/sweeps.h"

namespace agelab::fits {
namespace {

using BySerial = std::map<std::string, std::vector<analysis::Point>>;
using Values = std::map<std::string, double>;
using Outcomes = std::map<std::string, std::pair<double, double>>;  // As in a Pairing.

// Readings, the figures of sweeps, and attributes that are numbers, as at 0 h.
SweepSeries ParametersOf(const Dataset& dataset, const v1::SweepAnalysis& sweeps) {
  SweepSeries parameters = SeriesOf(sweeps);
  const v1::Run& run = dataset.run;
  for (const v1::Quantity& quantity : run.quantities()) {
    // A driven run forces its current.
    if (run.origin() == v1::RUN_ORIGIN_DRIVEN && quantity.name() == files::kCurrent) continue;
    const bool correct = run.plan().analysis().correct_by_controls();
    for (auto& cell : ReadingsOf(dataset, quantity.name(), correct)) {
      for (auto& [serial, points, condition] : cell) {
        std::ranges::sort(points, {}, &analysis::Point::hours);
        if (!points.empty()) parameters[quantity.name()][serial] = std::move(points);
      }
    }
  }
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      for (const auto& [name, text] : device.attributes()) {
        const auto number = files::ParseNumber(std::string_view(text).substr(0, text.find(' ')));
        if (number && name != "run") parameters[name].insert({device.serial(), {{0, *number}}});
      }
    }
  }
  return parameters;
}

Values InitialValues(const BySerial& series) {
  Values values;
  for (const auto& [serial, points] : series) {
    if (points.front().hours == 0) values[serial] = points.front().value;
  }
  return values;
}

// Each device's change from its first reading, up to a time that its cell shares: as a fraction, or
// if it starts at zero as it is.
void AddDrifts(Values& drifts, const v1::Cell& cell, const BySerial& series, double up_to_hours) {
  constexpr double kSameReadout = 1.002;
  std::vector<BySerial::const_iterator> devices;
  for (const v1::Device& device : cell.devices()) {
    const auto own = series.find(device.serial());
    if (own != series.end() && own->second.back().hours > own->second.front().hours) {
      devices.push_back(own);
    }
  }
  if (devices.empty()) return;
  const auto last_hours = [](BySerial::const_iterator own) { return own->second.back().hours; };
  std::ranges::sort(devices, {}, last_hours);
  const double hours = up_to_hours > 0 ? std::min(up_to_hours, last_hours(devices.back()))
                                       : last_hours(devices[devices.size() / 10]);
  for (const auto own : devices) {
    const auto& [serial, points] = *own;
    const auto after =
        std::ranges::upper_bound(points, hours * kSameReadout, {}, &analysis::Point::hours);
    if (after - points.begin() < 2 || last_hours(own) * kSameReadout < hours) continue;
    const double first = points.front().value;
    drifts[serial] = (std::prev(after)->value - first) / (first == 0 ? 1 : std::abs(first));
  }
}

Outcomes LivesOf(const Dataset& dataset) {
  const v1::Run& run = dataset.run;
  if (run.origin() != v1::RUN_ORIGIN_DRIVEN &&
      run.plan().analysis().path() == v1::PATH_UNSPECIFIED) {
    return {};
  }
  const Cohort cohort(dataset);
  const analysis::PseudoLives lives =
      cohort.Lives(cohort.criterion() ? std::optional(cohort.Settings()) : std::nullopt);
  Outcomes outcomes;
  for (std::size_t i = 0; const analysis::PseudoLife& life : lives.devices) {
    const std::string& serial = cohort.members()[i++].device->serial();
    if (life.record) outcomes[serial] = {life.record->lower_hours, life.record->upper_hours};
  }
  return outcomes;
}

class CorrelationStudy {
 public:
  CorrelationStudy(const Dataset& dataset, const v1::CorrelateRequest& request)
      : dataset_(dataset), request_(request) {}

  v1::Correlations Run() {
    const v1::SweepAnalysis sweeps = ReadSweeps(dataset_, request_.sweeps());
    const SweepSeries parameters = ParametersOf(dataset_, sweeps);
    const std::string judged = QuantityOf(dataset_.run, request_.criterion().quantity());
    const Outcomes lives = LivesOf(dataset_);
    Outcomes losses;
    if (parameters.contains(judged)) {
      for (const auto& [serial, drift] : Drifts(parameters.at(judged))) {
        losses[serial] = {-drift, -drift};
      }
    }
    for (const auto& [name, series] : parameters) {
      Add(name, false, InitialValues(series), "life", lives);
      Add(name, false, InitialValues(series), "loss", losses);
      // The whole drift of what is judged is the outcome itself; only an early one foretells.
      if (name != judged || request_.has_drift_hours())
        Add(name, true, Drifts(series), "life", lives);
      if (name != judged) Add(name, true, Drifts(series), "loss", losses);
    }
    auto& found = *result_.mutable_correlations();
    std::sort(found.pointer_begin(), found.pointer_end(),
              [](const auto* a, const auto* b) { return a->p_value() < b->p_value(); });
    std::vector<double> p_values(found.size());
    std::ranges::transform(found, p_values.begin(), &v1::Correlation::p_value);
    for (int i = 0; const double adjusted : analysis::AdjustForMany(p_values)) {
      found[i++].set_adjusted_p_value(adjusted);
    }
    if (found.empty()) result_.add_warnings("too few devices differ in any parameter and outcome");
    result_.set_method(fmt::format(
        "Spearman's correlation of ranks within cells, with Gehan's ranks for censored lives. Loss "
        "is the relative fall of {}. The adjusted p allows for the number of correlations tried.",
        judged));
    return result_;
  }

 private:
  [[nodiscard]] Values Drifts(const BySerial& series) const {
    Values drifts;
    for (const v1::Cell& cell : dataset_.run.cells()) {
      AddDrifts(drifts, cell, series, request_.drift_hours());
    }
    return drifts;
  }

  void Add(const std::string& parameter, bool drift, const Values& values, const char* outcome,
           const Outcomes& outcomes) {
    std::vector<std::vector<analysis::Pairing>> cells;
    for (const v1::Cell& cell : dataset_.run.cells()) {
      std::vector<analysis::Pairing>& pairs = cells.emplace_back();
      for (const v1::Device& device : cell.devices()) {
        const auto value = values.find(device.serial());
        const auto known = outcomes.find(device.serial());
        if (value == values.end() || known == outcomes.end()) continue;
        pairs.push_back({value->second, known->second.first, known->second.second});
      }
    }
    const std::optional<analysis::RankCorrelation> found = CorrelateRanks(cells);
    if (!found) return;
    v1::Correlation& correlation = *result_.add_correlations();
    correlation.set_parameter(parameter);
    correlation.set_drift(drift);
    correlation.set_outcome(outcome);
    correlation.set_devices(found->devices);
    *correlation.mutable_rho() = ToMessage(found->rho);
    correlation.set_p_value(found->p_value);
  }

  const Dataset& dataset_;
  const v1::CorrelateRequest& request_;
  v1::Correlations result_;
};

}  // namespace

v1::Correlations Correlate(Dataset dataset, const v1::CorrelateRequest& request) {
  CheckSweepSettings(request.sweeps());
  files::Problems problems;
  Allow(problems, "drift_hours", AGELAB_OPTIONAL(request, drift_hours),
        {1e-6, 1e12, files::Dimension::kTime});
  problems.ThrowIfAny();
  v1::EstimateLifetimeRequest settings;
  *settings.mutable_analysis() = request.analysis();
  v1::Plan& plan = *dataset.run.mutable_plan();
  if (request.analysis().path() != v1::PATH_UNSPECIFIED ||
      plan.analysis().path() != v1::PATH_UNSPECIFIED) {
    if (request.has_criterion()) *settings.mutable_criterion() = request.criterion();
  } else if (request.criterion().threshold_case() != v1::Criterion::THRESHOLD_NOT_SET) {
    throw files::Refusal("a threshold needs a path to carry to it; " + std::string(advice::kPath));
  }
  Override(plan, settings);
  return AnalyseSelection(dataset, request.selection(), [&](const Dataset& part) {
    return CorrelationStudy(part, request).Run();
  });
}

}  // namespace agelab::fits
