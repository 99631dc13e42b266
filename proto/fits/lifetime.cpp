#include <algorithm>
#include <set>
#include <vector>

#include <fmt/core.h>

#include "analysis/advice.h"
#include "analysis/formulas.h"
#include "analysis/mixed_fit.h"
#include "proto/files/problems.h"
#include "proto/fits/analyses.h"
#include "proto/fits/convert.h"
#include "proto/fits/curves.h"
#include "proto/fits/device_lives.h"
#include "proto/fits/life_answers.h"
#include "proto/fits/self_heating.h"
#include "proto/fits/wording.h"

namespace agelab::fits {
namespace {

using analysis::LifeBasis;
using analysis::NoEstimate;

// By default the model has each stress that differs between cells.
void ListStresses(v1::Run& run) {
  if (!run.plan().analysis().stresses().empty()) return;
  for (const analysis::Stress stress : analysis::kStresses) {
    // As floats, so that 100 mA at a duty of 20 % is the same level as 20 mA.
    std::set<std::optional<float>> levels;
    for (const v1::Cell& cell : run.cells()) {
      if (!cell.control()) levels.emplace(FromMessage(cell.condition())[stress]);
    }
    if (levels.size() > 1) run.mutable_plan()->mutable_analysis()->add_stresses(ToMessage(stress));
  }
}

void CountDevice(v1::CellLife& cell, const analysis::PseudoLife& life) {
  cell.set_devices(cell.devices() + 1);
  if (!life.record) return;
  const bool extrapolated = life.basis == LifeBasis::kExtrapolated;
  if (extrapolated) {
    cell.set_extrapolated(cell.extrapolated() + 1);
  } else if (life.record->failed()) {
    cell.set_observed(cell.observed() + 1);
  }
  cell.set_device_hours(cell.device_hours() +
                        (extrapolated ? life.last_hours : life.record->lower_hours));
}

class RunStudy {
 public:
  RunStudy(const Dataset& dataset, const v1::LifeQuestions& questions)
      : run_(dataset.run), questions_(questions), cohort_(dataset) {
    if (cohort_.criterion()) settings_ = cohort_.Settings();
  }

  v1::Lifetime Estimate() {
    lifetime_.set_run(run_.name());
    lifetime_.set_provisional(run_.origin() != v1::RUN_ORIGIN_IMPORTED && !run_.has_end_time());
    *lifetime_.mutable_use() = run_.plan().use();
    if (const auto& criterion = cohort_.criterion()) *lifetime_.mutable_criterion() = *criterion;
    if (settings_) lifetime_.set_path(ToMessage(settings_->path));

    const analysis::PseudoLives lives = cohort_.Lives(settings_);
    AddCellsAndDevices(lives);
    AddDataWarnings(lifetime_, run_);
    lifetime_.mutable_warnings()->Add(lives.warnings.begin(), lives.warnings.end());
    PlaceConditions();
    LifeSet set = SetOf(lives);
    AddFitBounds();
    if (settings_ && set.obstacle.empty()) AddPathStudies(*settings_, lives);
    AnalyseLives(lifetime_, std::move(set), questions_);
    MarkExtrapolatedPoints(lifetime_);
    JudgeForecast();
    lifetime_.set_method(DescribeLives(lifetime_, run_, settings_) +
                         DescribeModel(lifetime_, frame_.model, " "));
    return lifetime_;
  }

 private:
  void AddCellsAndDevices(const analysis::PseudoLives& lives) {
    const std::set<std::string> wanted(questions_.device_curves().begin(),
                                       questions_.device_curves().end());
    std::vector<analysis::PreparedReadings> readings;
    if (settings_ && !wanted.empty()) readings = Prepare(cohort_.readings(), *settings_);
    std::size_t member = 0;
    for (const v1::Cell* cell : cohort_.cells()) {
      v1::CellLife& summary = *lifetime_.add_cells();
      summary.set_cell(cell->name());
      *summary.mutable_condition() = cell->condition();
      for (const v1::Device& device : cell->devices()) {
        v1::DeviceLife& message = *lifetime_.add_devices();
        if (IsInPopulation(device)) {
          const analysis::PseudoLife& life = lives.devices[member];
          CountDevice(summary, life);
          message = ToMessage(life);
          if (settings_ && wanted.contains(device.serial())) {
            *message.mutable_curve() =
                DeviceCurveOf(readings[member], life, settings_->threshold.level);
          }
          ++member;
        } else {
          message.set_basis(v1::LIFE_BASIS_UNUSED);
          message.set_note(device.exclusion().empty() ? "the screen rejected it"
                                                      : "excluded: " + device.exclusion());
        }
        message.set_device(device.serial());
        message.set_cell(cell->name());
      }
    }
  }

  [[nodiscard]] std::optional<double> JunctionTempAt(double ambient_c, double current_a) const {
    v1::UseCondition use = run_.plan().use();
    if (current_a != use.current_a()) use.clear_forward_voltage_v();
    use.set_temp_c(ambient_c);
    use.set_current_a(current_a);
    try {
      return JunctionTempInUse(run_, use);
    } catch (const NoEstimate&) {
      return std::nullopt;
    }
  }

  // Puts cells and use in the model's terms.
  void PlaceConditions() {
    const v1::Plan& plan = run_.plan();
    frame_.use = FromMessage(plan.use());
    const bool junction =
        SelfHeats(plan.part()) && ModelOf(plan.analysis(), {}).Has(analysis::Stress::kTemperature);
    if (junction && frame_.use.temp_c) {
      try {
        frame_.use.temp_c = JunctionTempInUse(run_, plan.use());
        lifetime_.set_use_junction_temp_c(*frame_.use.temp_c);
      } catch (const NoEstimate& reason) {
        frame_.use.temp_c.reset();
        lifetime_.add_warnings(reason.what());
      }
    } else if (plan.use().has_thermal_resistance_c_per_w() && !junction) {
      lifetime_.add_warnings(
          "the thermal resistance in use is ignored: junction temperature is no term of the model");
    }
    frame_.model = ModelOf(plan.analysis(), frame_.use);
    frame_.modes = cohort_.modes();
    if (junction) frame_.junction_temp_c = std::bind_front(&RunStudy::JunctionTempAt, this);
    for (int i = 0; const v1::Cell* cell : cohort_.cells()) {
      v1::CellLife& summary = *lifetime_.mutable_cells(i++);
      analysis::Condition& condition = frame_.cells.emplace_back().condition;
      condition = FromMessage(cell->condition());
      if (!junction || (summary.device_hours() == 0 && summary.observed() == 0)) continue;
      try {
        condition.temp_c = JunctionTempInCell(run_, *cell);
        summary.set_junction_temp_c(*condition.temp_c);
      } catch (const NoEstimate& reason) {
        frame_.obstacle = reason.what();
      }
    }
  }

  [[nodiscard]] LifeSet SetOf(const analysis::PseudoLives& lives) const {
    LifeSet set = frame_;
    for (std::size_t i = 0; const analysis::PseudoLife& life : lives.devices) {
      analysis::Sample& cell = set.cells[cohort_.members()[i++].cell];
      if (!life.record) continue;
      cell.records.emplace_back(*life.record).condition = cell.condition;
      set.records.push_back(cell.records.back());
      const double seen = life.basis == LifeBasis::kExtrapolated
                              ? life.last_hours
                              : analysis::LongestHours({&set.records.back(), 1});
      set.measured_hours = std::max({set.measured_hours.value_or(0), life.last_hours, seen});
    }
    if (set.records.empty()) set.obstacle = "no device has readings that tell of its life";
    return set;
  }

  void AddFitBounds() {
    const analysis::LifeModel heat{
        .terms = {TermOf(run_.plan().analysis(), analysis::Stress::kTemperature)}};
    if (!heat.FittedTerms().empty() || heat.Lacking(frame_.use) || !frame_.obstacle.empty()) return;
    for (std::size_t i = 0; v1::CellLife & cell : *lifetime_.mutable_cells()) {
      const analysis::Condition& condition = frame_.cells[i++].condition;
      if (heat.Lacking(condition) || cell.device_hours() == 0) continue;
      const double factor = std::exp(heat.Offset(frame_.use) - heat.Offset(condition));
      const double fit = analysis::UpperBoundFit(static_cast<double>(cell.observed()),
                                                 factor * cell.device_hours(), 0.9);
      if (std::isfinite(fit)) cell.set_fit_upper90(fit);
    }
  }

  [[nodiscard]] v1::Estimate MedianOf(const analysis::PseudoLives& lives) const {
    return MedianInUse(SetOf(lives).records, frame_, FromMessage(questions_));
  }

  void AddPathStudies(const analysis::PathSettings& settings, analysis::PseudoLives lives) {
    const v1::AnalysisPlan& plan = run_.plan().analysis();
    if (plan.mixed_effects()) AddMixedFit(settings, lives.fails_upward);
    if (plan.path() == v1::PATH_AUTO || questions_.compare()) AddPathChoices(settings);
    bool any_extrapolated = false;
    for (analysis::PseudoLife& life : lives.devices) {
      if (life.basis != LifeBasis::kExtrapolated) continue;
      any_extrapolated = true;
      life.record = analysis::LifeRecord::Running(life.last_hours);
    }
    if (any_extrapolated) *lifetime_.mutable_observed_median_hours() = MedianOf(lives);
  }

  void AddPathChoices(analysis::PathSettings settings) {
    for (const analysis::PathScore& score : cohort_.RankPaths()) {
      v1::PathChoice& choice = *lifetime_.add_paths();
      choice.set_path(ToMessage(score.path));
      choice.set_note(score.note);
      if (!score.rms) continue;
      choice.set_rms(*score.rms);
      choice.set_delta_aicc(score.delta_aicc.value_or(0));
      settings.path = score.path;
      *choice.mutable_median_hours() = MedianOf(cohort_.Lives(settings));
    }
    WarnOfPathChoice(lifetime_);
  }

  void AddMixedFit(const analysis::PathSettings& settings, bool fails_upward) {
    std::vector<analysis::DeviceReadings> devices = cohort_.readings();
    for (std::size_t i = 0; i < devices.size(); ++i) {
      devices[i].condition = frame_.cells[cohort_.members()[i].cell].condition;
    }
    const double confidence = FromMessage(questions_).level;
    try {
      const analysis::MixedFit fit(devices, settings, frame_.model.terms, fails_upward, confidence);
      v1::MixedFit message;
      message.set_model(fit.Description());
      message.set_devices(fit.devices());
      message.set_readings(fit.readings());
      message.set_loglik(fit.loglik());
      message.set_confidence(confidence);
      AddParameters(message, fit.Parameters());
      if (!frame_.model.Lacking(frame_.use)) {
        AddParameters(message, fit.ParametersAt(frame_.use));
        AddQuantiles(message, questions_, [&](double p) { return fit.Quantile(frame_.use, p); });
        for (const double hours : questions_.at_hours()) {
          v1::LifeAtAge& age = *message.add_at();
          age.set_hours(hours);
          *age.mutable_reliability() = ToMessage(fit.Reliability(frame_.use, hours));
        }
      }
      if (message.has_median_hours() && !message.median_limits().has_lower()) {
        lifetime_.add_warnings(
            "the mixed-effects fit found no limits; try a path with fewer parameters");
      }
      *lifetime_.mutable_mixed() = std::move(message);
      if (frame_.modes.size() > 1) {
        lifetime_.add_warnings("the mixed-effects life leaves out failures in other modes");
      }
    } catch (const NoEstimate& reason) {
      lifetime_.set_no_mixed_reason(reason.what());
    }
  }

  void JudgeForecast() {
    if (!lifetime_.forecast().has_more_hours() || run_.origin() != v1::RUN_ORIGIN_DRIVEN) return;
    const double more = lifetime_.forecast().more_hours();
    bool within = true;
    std::int64_t last_check_s = 0;
    for (int i = 0; const v1::Cell* cell : cohort_.cells()) {
      const v1::CellLife& summary = lifetime_.cells(i++);
      const bool all_known = summary.observed() + summary.extrapolated() == summary.devices();
      last_check_s = std::max(last_check_s, cell->progress().check_time().seconds());
      within &= all_known || more == 0 ||
                cell->progress().stress_hours() + more <= cell->duration_hours();
    }
    v1::PrecisionForecast& forecast = *lifetime_.mutable_forecast();
    forecast.set_within_plan(within);
    if (lifetime_.provisional() && last_check_s > 0 && more > 0 && more < 1e6) {
      forecast.mutable_earliest_time()->set_seconds(last_check_s + std::llround(3600 * more));
    }
  }

  const v1::Run& run_;
  const v1::LifeQuestions& questions_;
  const Cohort cohort_;
  std::optional<analysis::PathSettings> settings_;
  LifeSet frame_;  // All but the records.
  v1::Lifetime lifetime_;
};

}  // namespace

v1::Lifetime EstimateLifetime(Dataset dataset, const v1::EstimateLifetimeRequest& request) {
  CheckQuestions(request.questions());
  v1::Plan& plan = *dataset.run.mutable_plan();
  Override(plan, request);
  if (request.has_criterion() && plan.analysis().path() == v1::PATH_UNSPECIFIED) {
    throw files::Refusal(
        fmt::format("a threshold of one's own needs a path to carry to it; {}", advice::kPath));
  }
  // Groups keep the stresses and the path of the whole, so that they can be compared.
  dataset = Filtered(std::move(dataset), request.selection());
  ListStresses(dataset.run);
  std::optional<v1::Path> path;
  v1::Lifetime lifetime = AnalyseSelection(dataset, request.selection(), [&](Dataset part) {
    if (path) part.run.mutable_plan()->mutable_analysis()->set_path(*path);
    v1::Lifetime own = RunStudy(part, request.questions()).Estimate();
    path = own.path();
    return own;
  });
  TestGroups(lifetime);
  return lifetime;
}

}  // namespace agelab::fits
