#include "clients/cli/estimate_view.h"

#include <cmath>
#include <map>

#include <fmt/format.h>

#include "proto/files/names.h"

namespace agelab::cli {
namespace {

// Keeps the digits of a figure that is close to one.
std::string Share(double fraction) {
  const int digits =
      std::clamp(2 - static_cast<int>(std::log10(std::max(1 - fraction, 1e-9))), 3, 9);
  return fraction < 0.001 ? fmt::format("{:.2g}", fraction)
                          : fmt::format("{:.{}f}", fraction, digits);
}

std::string ValueText(const v1::Estimate& estimate, std::string (*show)(double) = Rounded) {
  return estimate.has_value() ? show(estimate.value()) : "-";
}

std::string LimitsText(const v1::Estimate& estimate, std::string (*show)(double) = Rounded) {
  const v1::Interval& limits = estimate.limits();
  return limits.has_lower() || limits.has_upper() ? Span(limits, show) : "";
}

template <typename Model>
std::string LawsText(const Model& model) {
  std::vector<std::string> terms(model.stress_size());
  for (int i = 0; std::string & term : terms) {
    term = files::Word(model.stress(i)) + ":" + files::Word(model.laws(i));
    ++i;
  }
  return fmt::format("{}", fmt::join(terms, ","));
}

void PrintSection(const std::string& title, const TextTable& table) {
  fmt::print("\n{}\n{}", title, table.ToString());
}

void PrintPathChoices(const v1::Lifetime& lifetime, const std::string& interval) {
  TextTable table({"path", "?>rms", ">AICc behind", ">median, h", interval, "?note"});
  for (const v1::PathChoice& path : lifetime.paths()) {
    const std::string name =
        files::Word(path.path()) + (path.path() == lifetime.path() ? " *" : "");
    if (!path.has_rms()) continue;
    table.Add({name, Rounded(path.rms()), fmt::format("{:.1f}", path.delta_aicc()),
               ValueText(path.median_hours()), LimitsText(path.median_hours()), path.note()});
  }
  if (lifetime.paths(0).has_rms())
    PrintSection("The paths that suit the readings (* is used):", table);
}

void PrintRanking(const v1::Lifetime& lifetime, const std::string& interval) {
  TextTable table({"distribution", "laws", "?>loglik", ">AICc", ">weight", ">median, h", interval});
  for (const v1::RankedModel& model : lifetime.ranking()) {
    if (!model.has_loglik()) {
      table.Add({files::Word(model.dist()), LawsText(model), "", "no fit"});
      continue;
    }
    table.Add({files::Word(model.dist()), LawsText(model), fmt::format("{:.2f}", model.loglik()),
               fmt::format("{:.2f}", model.aicc()), fmt::format("{:.2f}", model.weight()),
               ValueText(model.median_hours()), LimitsText(model.median_hours())});
  }
  PrintSection("Models of life, the best first:", table);
  const auto print_test = [](const char* what, const v1::RatioTest& test) {
    if (test.degrees_of_freedom() == 0) return;
    fmt::print("{}: chi-squared {:.2f} on {} degree{} of freedom, p = {:.2g}.\n", what,
               test.chi_squared(), test.degrees_of_freedom(),
               test.degrees_of_freedom() == 1 ? "" : "s", test.p_value());
  };
  print_test("One shape for all cells", lifetime.common_shape_test());
  print_test("The cells' medians follow the laws", lifetime.stress_law_test());
}

void PrintTwoStep(const v1::TwoStepFit& fit, const std::string& interval) {
  TextTable table({"laws", ">cells", ">R squared", "", ">estimate", interval});
  const auto add = [&](const v1::MedianRegression& regression, bool joint) {
    std::vector<std::string> lead = {
        joint ? "all together" : LawsText(regression), std::to_string(regression.conditions()),
        regression.has_r_squared() ? fmt::format("{:.4f}", regression.r_squared()) : ""};
    const auto add_row = [&](const std::string& name, const v1::Estimate& estimate, auto show) {
      lead.insert(lead.end(), {name, ValueText(estimate, show), LimitsText(estimate, show)});
      table.Add(std::exchange(lead, {"", "", ""}));
    };
    for (const auto& [name, estimate] :
         std::map(regression.params().begin(), regression.params().end())) {
      if (name != "b0") add_row(name, estimate, Decimals);
    }
    if (regression.has_median_hours())
      add_row("median life, h", regression.median_hours(), Rounded);
  };
  if (fit.has_joint()) add(fit.joint(), true);
  for (const v1::MedianRegression& regression : fit.one_at_a_time()) add(regression, false);
  PrintSection("In two steps, by least squares on the cells' own medians:", table);
  if (!fit.has_joint())
    PrintProse(stdout, "There is no fit of all stresses: " + fit.no_life_reason() + ".");
}

void PrintModes(const v1::CompetingModes& modes, const std::string& interval) {
  TextTable table({"mode", ">failures", ">ea_ev", ">sigma", ">median, h", interval, "note"});
  for (const v1::ModeLife& mode : modes.modes()) {
    const v1::LifeFit& fit = mode.life();
    const auto parameter = [&](const char* name) {
      return fit.params().contains(name) ? Decimals(fit.params().at(name)) : "";
    };
    table.Add({mode.mode(), std::to_string(mode.failures()), parameter("ea_ev"), parameter("sigma"),
               fit.has_median_hours() ? Rounded(fit.median_hours()) : "-",
               fit.has_median_hours() ? Span(fit.median_limits()) : "", mode.no_life_reason()});
  }
  table.Add({"all together", "", "", "", ValueText(modes.median_hours()),
             LimitsText(modes.median_hours()),
             modes.has_median_hours() ? "" : "this needs a life in use for every mode"});
  PrintSection("Each failure mode by itself, if they are independent:", table);
}

void PrintPlotPoints(const v1::Lifetime& lifetime, const std::string& interval) {
  TextTable table({"cell", ">after, h", ">by, h", ">failed", interval, ">plot at", ">z"});
  bool any = false;
  for (const v1::CellLife& cell : lifetime.cells()) {
    for (const v1::ProbabilityPoint& point : cell.points()) {
      any = true;
      table.Add(
          {cell.cell(),
           point.after_hours() < point.hours() ? fmt::format("{:g}", point.after_hours()) : "",
           fmt::format("{:g}", point.hours()), ValueText(point.fraction_failed(), Share),
           LimitsText(point.fraction_failed(), Share), Share(point.plot_fraction()),
           Decimals(point.plot_z())});
    }
  }
  if (any) PrintSection("For a probability plot, by Kaplan-Meier or Turnbull:", table);
}

std::string ForecastText(const v1::PrecisionForecast& forecast) {
  if (!forecast.has_present_ratio())
    return "There is no forecast: " + forecast.no_forecast_reason() + ".";
  const std::string now =
      fmt::format("The median's interval spans a factor of {}", Rounded(forecast.present_ratio()));
  if (!forecast.has_more_hours()) {
    return fmt::format(
        "{}. Time will not bring it to {:g}: with every life known it would be {}. That would take "
        "about {} units.",
        now, forecast.wanted_ratio(), Rounded(forecast.final_ratio()),
        Rounded(forecast.units_needed()));
  }
  if (forecast.more_hours() == 0) return now + ", which is as narrow as asked.";
  const char* plan =
      forecast.within_plan() ? ", which the plan has" : ", for which see `agelab extend`";
  return fmt::format("{}, and should span {:g} after about {} more hours of stress{}.{}", now,
                     forecast.wanted_ratio(), Rounded(forecast.more_hours()),
                     forecast.has_within_plan() ? plan : "",
                     forecast.has_earliest_time()
                         ? " That is " + When(forecast.earliest_time()) + " at the earliest."
                         : "");
}

void PrintGroups(const v1::Lifetime& lifetime, const std::string& interval) {
  TextTable table({"group", ">units", ">failures", ">ea_ev", ">median, h", interval, "note"});
  for (const v1::Lifetime& group : lifetime.groups()) {
    const v1::LifeFit& fit = group.life();
    if (!group.has_life()) {
      table.Add({group.group(), "", "", "", "-", "", group.no_life_reason()});
      continue;
    }
    const auto life = [&](const auto& of, const char* note) {
      table.Add({group.group(), std::to_string(fit.units()), std::to_string(fit.failures()),
                 of.se().contains("ea_ev") ? Decimals(of.params().at("ea_ev")) : "",
                 of.has_median_hours() ? Rounded(of.median_hours()) : "-",
                 of.has_median_hours() ? Span(of.median_limits()) : "", note});
    };
    group.has_mixed() ? life(group.mixed(), "by mixed effects") : life(fit, "");
  }
  PrintSection("Each group by itself:", table);
  if (lifetime.has_groups_test()) {
    fmt::print("One model for all groups: p = {:.2g}.\n", lifetime.groups_test().p_value());
  }
}

}  // namespace

std::string Decimals(double value) {
  const double size = std::abs(value);
  return (size < 0.01 && size > 0) || size >= 1e6 ? fmt::format("{:.3g}", value)
                                                  : fmt::format("{:.3f}", value);
}

std::string IntervalHeading(double confidence) {
  return fmt::format("{:g}% interval", 100 * confidence);
}

std::vector<std::string> BoundRow(const v1::LifeBound& bound) {
  const std::string where = Describe(bound.condition());
  return {bound.at_use() ? "use" : (where.empty() ? "the test" : where),
          std::to_string(bound.units()),
          std::to_string(bound.failures()),
          bound.has_hours() ? fmt::format("{:.4g} %", 100 * bound.reliability_lower()) : "",
          bound.has_hours() ? Rounded(bound.hours()) : "",
          bound.has_median_lower_hours() ? Rounded(bound.median_lower_hours()) : "",
          bound.has_fit_upper() ? Rounded(bound.fit_upper()) : ""};
}

std::string BoundsPremise(const v1::Lifetime& lifetime) {
  const v1::LifeBound& first = lifetime.bounds(0);
  return fmt::format("The share that lasts holds for any distribution; the rest supposes {}.{}",
                     first.shape() == 1 ? "a constant failure rate, and so no wear-out"
                                        : fmt::format("a Weibull shape of {:g}", first.shape()),
                     first.at_use() ? "" : " Under milder stress, life is at least as long.");
}

void PrintBounds(const v1::Lifetime& lifetime) {
  if (lifetime.bounds().empty()) return;
  TextTable table(
      {"at", ">units", ">failed", ">at least", "last, h", ">median over, h", ">FIT under"});
  for (const v1::LifeBound& bound : lifetime.bounds()) table.Add(BoundRow(bound));
  const v1::LifeBound& first = lifetime.bounds(0);
  fmt::print("What can be said without a fit, with {:g}% confidence:\n{}", 100 * first.confidence(),
             table.ToString());
  PrintProse(stdout, BoundsPremise(lifetime));
  if (!lifetime.has_effect_bound()) return;
  const v1::EffectBound& effect = lifetime.effect_bound();
  PrintProse(stdout, fmt::format("By the model, the survivors at milder levels put {} above {}{}.",
                                 effect.coefficient(), Decimals(effect.coefficient_lower()),
                                 effect.has_median_lower_hours()
                                     ? ", and the median in use above " +
                                           Rounded(effect.median_lower_hours()) + " h"
                                     : ""));
}

void PrintAges(const google::protobuf::RepeatedPtrField<v1::LifeAtAge>& ages,
               const std::string& interval) {
  if (ages.empty()) return;
  TextTable table({">age, h", ">reliability", interval, ">hazard, FIT", interval});
  for (const v1::LifeAtAge& age : ages) {
    table.Add({age.hours() < 1000 ? fmt::format("{:g}", age.hours()) : Grouped(age.hours()),
               ValueText(age.reliability(), Share), LimitsText(age.reliability(), Share),
               age.has_hazard_fit() ? ValueText(age.hazard_fit()) : "",
               LimitsText(age.hazard_fit())});
  }
  fmt::print("{}\n", table.ToString());
}

void PrintAnswers(const v1::Lifetime& lifetime, const std::string& interval) {
  if (!lifetime.paths().empty()) PrintPathChoices(lifetime, interval);
  if (!lifetime.ranking().empty()) PrintRanking(lifetime, interval);
  if (lifetime.has_two_step()) PrintTwoStep(lifetime.two_step(), interval);
  if (lifetime.has_competing_modes()) PrintModes(lifetime.competing_modes(), interval);
  PrintPlotPoints(lifetime, interval);
  if (!lifetime.groups().empty()) PrintGroups(lifetime, interval);
  if (lifetime.has_forecast()) PrintProse(stdout, "\n" + ForecastText(lifetime.forecast()));
}

}  // namespace agelab::cli
