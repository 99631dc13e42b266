#include "proto/fits/life_study.h"

#include <algorithm>
#include <map>
#include <utility>

#include <fmt/core.h>

#include "analysis/advice.h"
#include "analysis/life_warnings.h"
#include "proto/files/field_check.h"
#include "proto/files/plan_terms.h"
#include "proto/fits/convert.h"
#include "proto/fits/curves.h"
#include "proto/fits/dataset.h"
#include "proto/fits/life_answers.h"
#include "proto/fits/wording.h"

namespace agelab::fits {
namespace {

constexpr int kMaxQuestions = 100;
// These tests are too eager with few failures, so a warning asks for more than the usual 5 %.
constexpr double kSurprising = 0.01;
constexpr analysis::Confidence kPlain95 = {0.95, analysis::LimitMethod::kPlainProfile};
constexpr analysis::Confidence kWald95 = {0.95, analysis::LimitMethod::kWald};

void AddPlainLimits(v1::LifeFit& message, const analysis::LifeFit& fit,
                    const analysis::Condition& use) {
  for (const analysis::Parameter& parameter : fit.Parameters(kPlain95)) {
    if (parameter.assumed ||
        std::ranges::count(files::kCoefficients, parameter.name, &files::Coefficient::name) == 0) {
      continue;
    }
    (*message.mutable_profile95())[parameter.name] = ToMessage(parameter.limits);
    if (parameter.name == "ea_ev") *message.mutable_ea_profile95() = ToMessage(parameter.limits);
  }
  const auto limits = [&](double probability, const analysis::Confidence& confidence) {
    return ToMessage(fit.Quantile(use, probability, confidence).limits);
  };
  if (message.has_median_hours()) {
    *message.mutable_median_wald95() = limits(0.5, kWald95);
    *message.mutable_median_profile95() = limits(0.5, kPlain95);
  }
  if (message.has_b10_hours()) {
    *message.mutable_b10_wald95() = limits(0.1, kWald95);
    *message.mutable_b10_profile95() = limits(0.1, kPlain95);
  }
}

void DescribeCell(v1::CellLife& cell, const analysis::SampleFit& own,
                  const analysis::Confidence& confidence) {
  cell.set_no_life_reason(own.no_fit_reason);
  if (!own.fit) return;
  const analysis::Estimate median = own.fit->Quantile({}, 0.5, confidence);
  if (!median.value) {
    cell.set_no_life_reason("its median is out of all range");
    return;
  }
  cell.set_median_hours(*median.value);
  cell.set_sigma(own.fit->Law().sigma);
  *cell.mutable_median_limits() = ToMessage(median.limits);
  *cell.mutable_median_profile95() = ToMessage(own.fit->Quantile({}, 0.5, kPlain95).limits);
}

void AddModelChecks(v1::Lifetime& lifetime, std::span<const analysis::SampleFit> cells,
                    const analysis::LifeModel& model,
                    const std::optional<analysis::LifeFit>& joint) {
  const auto [shape, law] = CheckModel(cells, model, joint);
  if (shape) *lifetime.mutable_common_shape_test() = ToMessage(*shape);
  if (law) *lifetime.mutable_stress_law_test() = ToMessage(*law);
  if (shape && shape->p_value < kSurprising) {
    lifetime.add_warnings(
        fmt::format("the shapes differ between cells (p = {:.2g}), so they may not fail in the "
                    "same way, and the joint fit is in doubt",
                    shape->p_value));
  }
  if (law && law->p_value < kSurprising && !model.terms.empty()) {
    lifetime.add_warnings(
        fmt::format("the cells' medians do not follow the stress model (p = {:.2g}); {}",
                    law->p_value, advice::kCompare));
  }
}

std::optional<analysis::LifeFit> AddJointFit(v1::Lifetime& lifetime, const LifeSet& lives,
                                             const v1::LifeQuestions& questions) {
  try {
    if (!lives.obstacle.empty()) throw analysis::NoEstimate(lives.obstacle);
    analysis::LifeFit fit(lives.records, lives.model);
    *lifetime.mutable_life() = DescribeFit(fit, lives.records, lives, questions);
    lifetime.mutable_warnings()->MergeFrom(lifetime.life().warnings());
    return fit;
  } catch (const analysis::NoEstimate& reason) {
    lifetime.set_no_life_reason(reason.what());
    lifetime.set_no_life_cause(ToMessage(reason.cause()));
  }
  if (lifetime.no_life_cause() != v1::NO_FIT_CAUSE_UNSUITED) {
    AddBounds(lifetime, lives, FromMessage(questions).level);
  }
  return std::nullopt;
}

int FreeParametersOf(const v1::LifeFit& fit) { return fit.params_size() - fit.assumed_size(); }

}  // namespace

void CheckQuestions(const v1::LifeQuestions& questions) {
  files::Problems problems;
  Allow(problems, "confidence", AGELAB_OPTIONAL(questions, confidence), {0.5, 0.9999});
  Allow(problems, "narrow_to", AGELAB_OPTIONAL(questions, narrow_to), {1.001, 1e6});
  if (!v1::LimitMethod_IsValid(questions.limit_method())) problems.Add("limits", "no such method");
  Allow(problems, "the number of quantiles", questions.quantiles_pct_size(), {0, kMaxQuestions});
  Allow(problems, "the number of ages", questions.at_hours_size(), {0, kMaxQuestions});
  Allow(problems, "the number of device curves", questions.device_curves_size(),
        {0, kMaxQuestions});
  for (const double percent : questions.quantiles_pct()) {
    Allow(problems, "quantiles", percent, {1e-6, 99.9999, files::Dimension::kPercent});
  }
  for (const double hours : questions.at_hours()) {
    Allow(problems, "at", hours, {1e-6, 1e15, files::Dimension::kTime});
  }
  problems.ThrowIfAny();
}

v1::LifeFit DescribeFit(const analysis::LifeFit& fit, analysis::Lives records, const LifeSet& lives,
                        const v1::LifeQuestions& questions) {
  const analysis::Condition& use = lives.use;
  const analysis::LifeModel& model = fit.model();
  const analysis::Confidence confidence = FromMessage(questions);
  v1::LifeFit message;
  message.set_dist(ToMessage(model.distribution));
  SetTerms(message, model.terms);
  analysis::Condition modelled_use;
  for (const analysis::Term& term : model.terms) modelled_use[term.stress] = use[term.stress];
  *message.mutable_use() = ToMessage(modelled_use);
  message.set_units(fit.units());
  message.set_failures(fit.failures());
  message.set_loglik(fit.loglik());
  message.set_confidence(confidence.level);
  message.set_limit_method(ToMessage(confidence.method));
  AddParameters(message, fit.Parameters(confidence));

  analysis::Estimate median;
  if (!model.Lacking(use)) {
    AddQuantiles(message, questions, [&](double probability) {
      const analysis::Estimate quantile = fit.Quantile(use, probability, confidence);
      return probability == 0.5 ? median = quantile : quantile;
    });
    *message.mutable_mttf_hours() = ToMessage(fit.MeanLife(use, confidence));
    for (const double hours : questions.at_hours()) {
      v1::LifeAtAge& age = *message.add_at();
      age.set_hours(hours);
      *age.mutable_reliability() = ToMessage(fit.Reliability(use, hours, confidence));
      *age.mutable_hazard_fit() = ToMessage(fit.HazardFit(use, hours, confidence));
    }
  }
  AddPlainLimits(message, fit, use);
  for (std::string& warning : WarningsOf(fit, records, use, median, lives.measured_hours)) {
    message.add_warnings(std::move(warning));
  }
  return message;
}

void AnalyseLives(v1::Lifetime& lifetime, LifeSet lives, const v1::LifeQuestions& questions) {
  const analysis::Confidence confidence = FromMessage(questions);
  lifetime.set_confidence(confidence.level);
  const std::optional<analysis::LifeFit> fit = AddJointFit(lifetime, lives, questions);
  const std::vector<analysis::SampleFit> cells = FitEach(std::move(lives.cells), lives.model);
  for (int i = 0; const analysis::SampleFit& own : cells) {
    v1::CellLife& cell = *lifetime.mutable_cells(i++);
    DescribeCell(cell, own, confidence);
    if (own.sample.records.empty()) continue;
    if (questions.plot_points() || questions.curves()) {
      AddPlotPoints(cell, own.sample.records, lives.model.distribution, confidence.level);
    }
    if (fit && !lives.model.terms.empty() && !lives.model.Lacking(lives.use)) {
      *cell.mutable_acceleration_factor() =
          ToMessage(fit->AccelerationFactor(own.sample.condition, lives.use, confidence));
    }
  }
  if (questions.curves()) AddCurves(lifetime, fit, cells, lives, confidence);
  if (questions.has_narrow_to()) *lifetime.mutable_forecast() = ForecastOf(fit, lives, questions);
  if (!lives.obstacle.empty()) return;
  AddModelChecks(lifetime, cells, lives.model, fit);
  if (questions.compare()) AddRanking(lifetime, lives, confidence);
  if (questions.two_step())
    *lifetime.mutable_two_step() = TwoStepOf(cells, lives, confidence.level);
  if (questions.by_mode()) *lifetime.mutable_competing_modes() = ModesOf(lives, questions);
}

void TestGroups(v1::Lifetime& lifetime) {
  if (!lifetime.has_life() || !std::ranges::all_of(lifetime.groups(), &v1::Lifetime::has_life))
    return;
  double loglik = 0;
  int more_parameters = -FreeParametersOf(lifetime.life());
  for (const v1::Lifetime& group : lifetime.groups()) {
    loglik += group.life().loglik();
    more_parameters += FreeParametersOf(group.life());
  }
  const auto test = analysis::TestRatio(lifetime.life().loglik(), loglik, more_parameters);
  if (!test) return;
  *lifetime.mutable_groups_test() = ToMessage(*test);
  if (test->p_value < kSurprising) {
    lifetime.add_warnings(fmt::format(
        "the groups differ (p = {:.2g}), so the fit of them all describes none", test->p_value));
  }
}

v1::Lifetime AnalyseLifeTable(LifeSet table, const std::vector<std::string>& groups,
                              const v1::LifeQuestions& questions) {
  CheckQuestions(questions);
  v1::Lifetime lifetime;
  std::map<std::string, std::vector<analysis::LifeRecord>> by_group;
  for (std::size_t i = 0; i < groups.size(); ++i) by_group[groups[i]].push_back(table.records[i]);
  if (by_group.size() > kMaxGroups) {
    throw files::Refusal(fmt::format("a split has at most {} groups", kMaxGroups));
  }
  for (auto& [name, records] : by_group) {
    LifeSet own{std::move(records), {}, table.modes, table.model, table.use};
    (*lifetime.add_groups() = AnalyseLifeTable(std::move(own), {}, questions)).set_group(name);
  }
  table.cells = analysis::ByCondition(table.records);
  for (const analysis::Sample& sample : table.cells) {
    v1::CellLife& cell = *lifetime.add_cells();
    *cell.mutable_condition() = ToMessage(sample.condition);
    cell.set_cell(files::DefaultCellName(cell.condition()));
    cell.set_devices(sample.units);
    cell.set_observed(sample.failures);
    for (const analysis::LifeRecord& record : sample.records) {
      cell.set_device_hours(cell.device_hours() +
                            (static_cast<double>(record.count) * record.lower_hours));
    }
  }
  if (table.cells.empty() && table.records.size() > analysis::kMaxSamples) {
    lifetime.add_warnings(fmt::format("there are over {} conditions, so none is fitted by itself",
                                      analysis::kMaxSamples));
  }
  const analysis::LifeModel model = table.model;
  AnalyseLives(lifetime, std::move(table), questions);
  lifetime.set_method(DescribeModel(lifetime, model));
  TestGroups(lifetime);
  return lifetime;
}

}  // namespace agelab::fits
