// The fits, in figures and words.

#include <fmt/format.h>

#include "clients/cli/estimate_view.h"
#include "clients/cli/lifetime_view.h"
#include "clients/cli/report/sections.h"
#include "clients/cli/report/words.h"

namespace agelab::report {
namespace {

using cli::Decimals;
using cli::Rounded;
using cli::Span;

std::string LimitsHeading(const v1::Lifetime& lifetime) {
  return fmt::format(">{:g} % limits", 100 * lifetime.confidence());
}

std::string PlaceOfLives(const v1::Lifetime& lifetime) {
  const std::string use = cli::DescribeUse(lifetime);
  return use.empty() ? "the condition of the test" : use;
}

template <typename Fit>
Table FitTable(const v1::Lifetime& lifetime, const Fit& fit) {
  Table table{{"Figure", ">Estimate", ">Standard error", LimitsHeading(lifetime)}};
  const auto add = [&](const std::string& key, const std::string& label) {
    if (!fit.params().contains(key)) return;
    const char* const no_error = std::ranges::count(fit.assumed(), key) > 0 ? "assumed" : "";
    table.rows.push_back({label, Decimals(fit.params().at(key)),
                          fit.se().contains(key) ? Decimals(fit.se().at(key)) : no_error,
                          fit.limits().contains(key) ? Span(fit.limits().at(key), Decimals) : ""});
  };
  for (const auto& [key, label] : cli::kCoefficientLabels) add(key, label);
  add("sigma", lifetime.life().dist() == v1::DISTRIBUTION_WEIBULL
                   ? "sigma of ln(life), which is 1 / Weibull shape"
                   : "sigma of ln(life)");
  add("b0", "intercept b0");
  add("location_hours", "location, h");
  if (fit.has_median_hours()) {
    table.rows.push_back(
        {"median life, h", Rounded(fit.median_hours()), "", Span(fit.median_limits())});
  }
  if (fit.has_b10_hours()) {
    table.rows.push_back({"B10 life, h", Rounded(fit.b10_hours()), "", Span(fit.b10_limits())});
  }
  return table;
}

void AddJointFit(Page& page, const v1::Lifetime& lifetime) {
  const v1::LifeFit& fit = lifetime.life();
  page.Paragraph(
      fmt::format("The fit is of {} units, of which {} have {}. {}", fit.units(), fit.failures(),
                  lifetime.has_criterion() ? "a life that is measured or extrapolated" : "failed",
                  fit.has_median_hours() ? "Lives are at " + PlaceOfLives(lifetime) + "."
                                         : "It gives no life in use; see the warnings."));
  Table table = FitTable(lifetime, fit);
  for (const auto& [label, hours] :
       {std::pair("mean life, h", fit.mttf_hours()),
        std::pair("median life without extrapolated units, h", lifetime.observed_median_hours())}) {
    if (hours.has_value())
      table.rows.push_back({label, Rounded(hours.value()), "", Span(hours.limits())});
  }
  page.Add(table);
}

void AddLifeBounds(Page& page, const v1::Lifetime& lifetime) {
  if (lifetime.bounds().empty()) return;
  page.Heading("What can be said without a fit");
  Table table{
      {"At", ">Units", ">Failed", ">At least", ">Last (h)", ">Median over (h)", ">FIT under"}};
  for (const v1::LifeBound& bound : lifetime.bounds()) table.rows.push_back(cli::BoundRow(bound));
  page.Add(table);
  page.Paragraph(fmt::format("These are one-sided bounds, with {:g} % confidence. {}",
                             100 * lifetime.bounds(0).confidence(), cli::BoundsPremise(lifetime)));
}

void AddCellLives(Page& page, const v1::Lifetime& lifetime) {
  if (lifetime.cells().empty()) return;
  page.Heading("Each cell by itself");
  Table table{{"Cell", ">Junction (°C)", ">Units", ">Measured lives", ">Extrapolated",
               ">Median (h)", LimitsHeading(lifetime), ">Acceleration"}};
  for (const v1::CellLife& cell : lifetime.cells()) {
    const bool none = cell.observed() + cell.extrapolated() == 0;
    const char* const no_median = none ? "no failures" : "too few failures";
    table.rows.push_back(
        {cell.cell(),
         cell.has_junction_temp_c() ? fmt::format("{:.1f}", cell.junction_temp_c()) : "",
         std::to_string(cell.devices()), std::to_string(cell.observed()),
         lifetime.has_criterion() ? std::to_string(cell.extrapolated()) : "",
         cell.has_median_hours() ? Rounded(cell.median_hours()) : "",
         cell.has_median_hours() ? Span(cell.median_limits()) : no_median,
         cell.acceleration_factor().has_value() ? Rounded(cell.acceleration_factor().value())
                                                : ""});
  }
  page.Add(table);
}

void AddModelTests(std::vector<std::string>& methods, const v1::Lifetime& lifetime) {
  for (const auto& [claim, test] :
       {std::pair("all cells have one spread", lifetime.common_shape_test()),
        std::pair("the cells' medians follow the stress model", lifetime.stress_law_test())}) {
    if (test.degrees_of_freedom() == 0) continue;
    methods.push_back(fmt::format(
        "The likelihood-ratio test that {} gives χ²({}) = {:.2f}, p = {}. A small p speaks "
        "against it.",
        claim, test.degrees_of_freedom(), test.chi_squared(),
        Typeset(fmt::format("{:.2g}", test.p_value()))));
  }
}

}  // namespace

void AddLifeInBrief(Page& page, const v1::Lifetime& lifetime) {
  const v1::LifeFit& fit = lifetime.life();
  const auto life = [&](double hours, const v1::Interval& limits) {
    return Typeset(fmt::format("{} h ({:g} % limits: {} h)", Rounded(hours),
                               100 * lifetime.confidence(), Span(limits)));
  };
  if (!lifetime.has_life()) {
    page.Paragraph(Sentence("no lifetime is given: " + lifetime.no_life_reason()));
  } else if (!fit.has_median_hours()) {
    page.Paragraph("The data have been fitted, but give no life in use.");
  } else {
    page.Facts({{"Life at", PlaceOfLives(lifetime)},
                {"Median life", life(fit.median_hours(), fit.median_limits())},
                {"10 % have failed by",
                 fit.has_b10_hours() ? life(fit.b10_hours(), fit.b10_limits()) : ""}});
  }
  if (lifetime.warnings().empty()) return;
  page.Heading("Warnings");
  std::vector<std::string> warnings;
  for (const std::string& warning : lifetime.warnings()) warnings.push_back(Sentence(warning));
  page.List(warnings);
}

void AddLife(Page& page, const v1::Lifetime& lifetime) {
  page.Section("Lifetime");
  if (lifetime.has_life()) {
    AddJointFit(page, lifetime);
  } else {
    page.Paragraph(Sentence("there is no fit: " + lifetime.no_life_reason()));
    AddLifeBounds(page, lifetime);
  }
  AddCellLives(page, lifetime);
  if (lifetime.has_mixed()) {
    page.Heading("By mixed effects");
    page.Paragraph(Sentence("this fits all readings at once, and so allows for their noise: " +
                            lifetime.mixed().model()));
    page.Add(FitTable(lifetime, lifetime.mixed()));
  } else if (!lifetime.no_mixed_reason().empty()) {
    page.Paragraph(Sentence("there is no mixed-effects fit: " + lifetime.no_mixed_reason()));
  }
  AddLifeFigures(page, lifetime);
}

void AddMethods(Page& page, const Dossier& dossier) {
  const v1::Lifetime& lifetime = dossier.lifetime;
  page.Section("Methods");
  std::vector<std::string> methods = {
      dossier.run.origin() == v1::RUN_ORIGIN_DRIVEN
          ? "Stress hours count only the time in which a unit was biased and within tolerance. A "
            "failure is recorded when two readings running meet a criterion."
          : "Stress hours and conditions are as they were given to agelab."};
  if (!lifetime.method().empty()) methods.push_back(lifetime.method());
  if (lifetime.has_life()) {
    methods.push_back(fmt::format(
        "Limits are two-sided, {}. Bands hold for each point by itself. All suppose that the model "
        "is right, and that units in use fail as those in the test did.",
        cli::LimitsMethod(lifetime.life())));
    methods.emplace_back(
        "Units that have not failed count as running until their last reading. Markers on the "
        "probability plot are the middles of the steps of Kaplan and Meier's estimate, or for "
        "failures between readouts of Turnbull's, at the ends of their intervals.");
  }
  if (lifetime.has_use_junction_temp_c()) {
    methods.push_back(fmt::format(
        "Junction temperature is the ambient plus the thermal resistance ({:g} °C/W in the test) "
        "times the electrical power.",
        dossier.run.plan().part().thermal_resistance_c_per_w()));
  }
  AddModelTests(methods, lifetime);
  page.List(methods);
}

}  // namespace agelab::report
