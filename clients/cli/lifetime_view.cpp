#include "clients/cli/lifetime_view.h"

#include <array>

#include <fmt/format.h>

#include "clients/cli/estimate_view.h"
#include "proto/files/names.h"
#include "proto/fits/calc/calculator.h"

namespace agelab::cli {
namespace {

std::string Lookup(const std::map<std::string, double>& known, const std::string& key,
                   std::string (*show)(double)) {
  return known.contains(key) ? show(known.at(key)) : "";
}

std::string Years(double hours) { return Rounded(hours / calc::kHoursPerYear); }

void PrintDeviceLives(const v1::Lifetime& lifetime) {
  TextTable table({"device", "cell", "path", ">life, h", "basis", "note"});
  for (const v1::DeviceLife& device : lifetime.devices()) {
    std::vector<std::string> params;
    for (const auto& [name, value] : std::map(device.params().begin(), device.params().end())) {
      params.push_back(fmt::format("{} {:.4g}", name, value));
    }
    table.Add({device.device(), device.cell(), fmt::format("{}", fmt::join(params, ", ")),
               device.has_pseudo_hours() ? Rounded(device.pseudo_hours()) : "",
               files::Word(device.basis()), device.note()});
  }
  fmt::print("{}\n", table.ToString());
}

std::string IntervalOf(const v1::Lifetime& lifetime) {
  return IntervalHeading(lifetime.confidence());
}

void PrintCellLives(const v1::Lifetime& lifetime, const Truth& truth) {
  TextTable table({"cell", "?>junction", "?>devices", ">failed", "?>extrapolated", ">median, h",
                   IntervalOf(lifetime), ">true", "?>sigma", "?>acceleration", ">FIT in use, 90%"});
  for (const v1::CellLife& cell : lifetime.cells()) {
    const bool none_failed = cell.observed() + cell.extrapolated() == 0;
    const std::string no_median = none_failed ? "no failures" : "too few failures";
    table.Add(
        {cell.cell(),
         cell.has_junction_temp_c() ? fmt::format("{:.1f} °C", cell.junction_temp_c()) : "",
         std::to_string(cell.devices()), std::to_string(cell.observed()),
         lifetime.has_criterion() ? std::to_string(cell.extrapolated()) : "",
         cell.has_median_hours() ? Rounded(cell.median_hours()) : "-",
         cell.has_median_hours() ? Span(cell.median_limits()) : no_median,
         Lookup(truth.cell_median_hours, cell.cell(), Rounded),
         cell.has_sigma() ? Rounded(cell.sigma()) : "",
         cell.acceleration_factor().has_value() ? Rounded(cell.acceleration_factor().value()) : "",
         cell.has_fit_upper90() ? "under " + Rounded(cell.fit_upper90()) : ""});
  }
  fmt::print("{}\n", table.ToString());
}

// The parameters and lives of a LifeFit or a MixedFit.
class FitTable {
 public:
  FitTable(const v1::Lifetime& lifetime, const Truth& truth)
      : table_({"", ">estimate", ">std. error", IntervalOf(lifetime), ">true"}), truth_(truth) {}

  template <typename Fit>
  void AddParameter(const Fit& fit, const std::string& key, const std::string& label) {
    if (!fit.params().contains(key)) return;
    const bool assumed = std::ranges::count(fit.assumed(), key) > 0;
    table_.Add({label, Decimals(fit.params().at(key)),
                fit.se().contains(key) ? Decimals(fit.se().at(key)) : (assumed ? "assumed" : ""),
                fit.limits().contains(key) ? Span(fit.limits().at(key), Decimals) : "",
                Lookup(truth_.params, key, Decimals)});
  }

  template <typename Fit>
  void AddCoefficients(const Fit& fit) {
    for (const auto& [key, label] : kCoefficientLabels) AddParameter(fit, key, label);
  }

  template <typename Fit>
  void AddLives(const Fit& fit) {
    const auto add_median = [&](const char* label, std::string (*show)(double)) {
      table_.Add({label, show(fit.median_hours()), "", Span(fit.median_limits(), show),
                  truth_.median_hours ? show(*truth_.median_hours) : ""});
    };
    if (fit.has_median_hours()) add_median("median life, h", Rounded);
    if (fit.median_hours() > 2 * calc::kHoursPerYear) add_median("median life, years", Years);
    if (fit.has_b10_hours()) {
      table_.Add({"B10 life, h", Rounded(fit.b10_hours()), "", Span(fit.b10_limits())});
    }
    for (const v1::LifeQuantile& quantile : fit.quantiles()) {
      AddHours(fmt::format("B{:g} life, h", quantile.failed_pct()), quantile.hours());
    }
  }

  void AddHours(const std::string& label, const v1::Estimate& hours) {
    table_.Add({label, hours.has_value() ? Rounded(hours.value()) : "-", "",
                hours.has_value() ? Span(hours.limits()) : "out of reach"});
  }

  void AddShape(const v1::LifeFit& fit) {
    v1::Interval limits;
    const v1::Interval sigma = fit.limits().contains("sigma") ? fit.limits().at("sigma") : limits;
    if (sigma.has_upper()) limits.set_lower(1 / sigma.upper());
    if (sigma.has_lower()) limits.set_upper(1 / sigma.lower());
    table_.Add({"Weibull shape", Decimals(1 / fit.params().at("sigma")), "",
                fit.limits().contains("sigma") ? Span(limits, Decimals) : ""});
  }

  void Print() const { fmt::print("{}\n", table_.ToString()); }

 private:
  TextTable table_;
  const Truth& truth_;
};

void PrintFit(const v1::Lifetime& lifetime, const std::string& use, const Truth& truth) {
  const v1::LifeFit& fit = lifetime.life();
  FitTable table(lifetime, truth);
  table.AddCoefficients(fit);
  table.AddParameter(fit, "sigma", "sigma of ln(life)");
  table.AddParameter(fit, "b0", "intercept b0");
  if (fit.dist() == v1::DISTRIBUTION_WEIBULL) table.AddShape(fit);
  table.AddParameter(fit, "location_hours", "location, h");
  table.AddLives(fit);
  if (fit.has_mttf_hours()) table.AddHours("MTTF, h", fit.mttf_hours());
  if (lifetime.observed_median_hours().has_value()) {
    table.AddHours("median, not extrapolating", lifetime.observed_median_hours());
  }
  table.Print();
  PrintAges(fit.at(), IntervalOf(lifetime));
  if (fit.has_median_hours()) {
    fmt::print("Lives are at {}.\n", use.empty() ? "the condition of the test" : use);
  }
  fmt::print("Intervals are {}.\n", LimitsMethod(fit));
}

void PrintMixedFit(const v1::Lifetime& lifetime, const Truth& truth) {
  const v1::MixedFit& fit = lifetime.mixed();
  PrintProse(stdout,
             fmt::format("\nBy mixed effects, which allows for the noise of the {} readings "
                         "of {} devices: {}.",
                         fit.readings(), fit.devices(), fit.model()));
  FitTable table(lifetime, truth);
  table.AddCoefficients(fit);
  for (const auto& [name, value] : std::map(fit.params().begin(), fit.params().end())) {
    if (name.ends_with("_mean") || name.ends_with("_sd") || name.ends_with("_cov")) {
      table.AddParameter(fit, name, name);
    }
  }
  table.AddLives(fit);
  table.Print();
  PrintAges(fit.at(), IntervalOf(lifetime));
}

}  // namespace

std::string DescribeUse(const v1::Lifetime& lifetime) {
  const v1::UseCondition& use = lifetime.use();
  v1::Condition shown = lifetime.life().use();
  if (shown.has_temp_c()) shown.set_temp_c(use.temp_c());
  if (!lifetime.has_use_junction_temp_c()) return Describe(shown);
  shown.set_current_a(use.current_a());
  return fmt::format("{} (junction {:.1f} °C)", Describe(shown), lifetime.use_junction_temp_c());
}

std::string LimitsMethod(const v1::LifeFit& fit) {
  constexpr std::array kMethods = {"", "by profile likelihood, adjusted for the number of failures",
                                   "by plain profile likelihood", "Wald's"};
  return kMethods.at(v1::LimitMethod_IsValid(fit.limit_method()) ? fit.limit_method() : 0);
}

void PrintLifeTable(const v1::Lifetime& lifetime) {
  const v1::LifeFit& fit = lifetime.life();
  if (lifetime.has_life()) {
    fmt::print("{} fit of {} units with {} failure{}; log-likelihood {:.4f}\n\n",
               files::Word(fit.dist()), fit.units(), fit.failures(), fit.failures() == 1 ? "" : "s",
               fit.loglik());
  }
  if (lifetime.cells_size() > 1) PrintCellLives(lifetime, {});
  if (lifetime.has_life()) PrintFit(lifetime, Describe(fit.use()), {});
  PrintBounds(lifetime);
  PrintAnswers(lifetime, IntervalOf(lifetime));
}

void PrintLifetime(const v1::Lifetime& lifetime, bool with_devices, const Truth& truth) {
  if (lifetime.simulated()) fmt::print("SIMULATED data.\n");
  if (lifetime.provisional()) fmt::print("The run is still going, so these figures will move.\n");
  if (lifetime.simulated() || lifetime.provisional()) fmt::print("\n");
  if (with_devices) PrintDeviceLives(lifetime);
  PrintCellLives(lifetime, truth);
  if (lifetime.has_life()) {
    PrintFit(lifetime, DescribeUse(lifetime), truth);
  } else {
    PrintProse(stdout, fmt::format("There is no lifetime: {}.", lifetime.no_life_reason()));
    PrintBounds(lifetime);
  }
  PrintProse(stdout, lifetime.method());
  if (lifetime.has_mixed()) PrintMixedFit(lifetime, truth);
  if (!lifetime.no_mixed_reason().empty()) {
    PrintProse(stdout, "There is no mixed-effects fit: " + lifetime.no_mixed_reason() + ".");
  }
  PrintAnswers(lifetime, IntervalOf(lifetime));
}

}  // namespace agelab::cli
