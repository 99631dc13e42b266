#include "clients/cli/lifetime_view.h"

#include <array>

#include <fmt/format.h>

#include "clients/cli/format.h"
#include "proto/files/names.h"

namespace agelab::cli {
namespace {

constexpr double kHoursPerYear = 8766;

std::string Coefficient(double value) { return fmt::format("{:.3f}", value); }

std::string Lookup(const std::map<std::string, double>& known, const std::string& key,
                   std::string (*show)(double)) {
  return known.contains(key) ? show(known.at(key)) : "";
}

std::string Years(double hours) { return Rounded(hours / kHoursPerYear); }

void PrintDevices(const v1::Lifetime& lifetime) {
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

void PrintCells(const v1::Lifetime& lifetime, const Truth& truth) {
  TextTable table({"cell", "?>junction", "?>devices", ">failed", "?>extrapolated", ">median, h",
                   "95% interval", ">true", ">FIT in use, 90%"});
  for (const v1::CellLife& cell : lifetime.cells()) {
    const bool none_failed = cell.observed() + cell.extrapolated() == 0;
    const std::string no_median = none_failed ? "no failures" : "too few failures";
    table.Add({cell.cell(),
               cell.has_junction_temp_c() ? fmt::format("{:.1f} °C", cell.junction_temp_c()) : "",
               std::to_string(cell.devices()), std::to_string(cell.observed()),
               lifetime.has_criterion() ? std::to_string(cell.extrapolated()) : "",
               cell.has_median_hours() ? Rounded(cell.median_hours()) : "-",
               cell.has_median_hours() ? Span(cell.median_profile95()) : no_median,
               Lookup(truth.cell_median_hours, cell.cell(), Rounded),
               cell.has_fit_upper90() ? "under " + Rounded(cell.fit_upper90()) : ""});
  }
  fmt::print("{}\n", table.ToString());
}

std::string DescribeUse(const v1::Lifetime& lifetime) {
  const v1::UseCondition& use = lifetime.use();
  v1::Condition shown = lifetime.life().use();
  if (shown.has_temp_c()) shown.set_temp_c(use.temp_c());
  if (!lifetime.has_use_junction_temp_c()) return Describe(shown);
  shown.set_current_a(use.current_a());
  return fmt::format("{} (junction {:.1f} °C)", Describe(shown), lifetime.use_junction_temp_c());
}

void PrintFit(const v1::LifeFit& fit, const std::string& use, const Truth& truth) {
  static constexpr std::array<std::pair<const char*, const char*>, 6> kParameters = {{
      {"ea_ev", "activation energy, eV"},
      {"n_current", "current exponent"},
      {"n_rh", "humidity exponent"},
      {"n_voltage", "voltage exponent"},
      {"sigma", "sigma of ln(life)"},
      {"b0", "intercept b0"},
  }};
  TextTable table({"", ">estimate", ">std. error", "95% interval", ">true"});
  for (const auto& [key, label] : kParameters) {
    if (!fit.params().contains(key)) continue;
    table.Add({label, Coefficient(fit.params().at(key)),
               fit.se().contains(key) ? Coefficient(fit.se().at(key)) : "assumed",
               fit.profile95().contains(key) ? Span(fit.profile95().at(key), Coefficient) : "",
               Lookup(truth.params, key, Coefficient)});
  }
  if (fit.dist() == v1::DISTRIBUTION_WEIBULL) {
    table.Add({"Weibull shape", Coefficient(1 / fit.params().at("sigma"))});
  }
  const auto add_life = [&](const char* label, std::string (*show)(double)) {
    table.Add({label, show(fit.median_hours()), "", Span(fit.median_profile95(), show),
               truth.median_hours ? show(*truth.median_hours) : ""});
  };
  if (fit.has_median_hours()) add_life("median life, h", Rounded);
  if (fit.median_hours() > 2 * kHoursPerYear) add_life("median life, years", Years);
  if (fit.has_b10_hours()) {
    table.Add({"B10 life, h", Rounded(fit.b10_hours()), "", Span(fit.b10_profile95())});
  }
  fmt::print("{}\n", table.ToString());
  if (fit.has_median_hours()) {
    fmt::print("Lives are at {}.\n", use.empty() ? "the condition of the test" : use);
  }
  fmt::print("Intervals are by profile likelihood.\n");
}

}  // namespace

void PrintLifeFit(const v1::LifeFit& fit) {
  fmt::print("{} fit of {} units with {} failures; log-likelihood {:.4f}\n\n",
             files::Word(fit.dist()), fit.units(), fit.failures(), fit.loglik());
  PrintFit(fit, Describe(fit.use()), {});
}

void PrintLifetime(const v1::Lifetime& lifetime, bool with_devices, const Truth& truth) {
  if (lifetime.simulated()) fmt::print("SIMULATED data.\n");
  if (lifetime.provisional()) fmt::print("The run is still going, so these figures will move.\n");
  if (lifetime.simulated() || lifetime.provisional()) fmt::print("\n");
  if (with_devices) PrintDevices(lifetime);
  PrintCells(lifetime, truth);
  if (lifetime.has_life()) {
    PrintFit(lifetime.life(), DescribeUse(lifetime), truth);
  } else {
    fmt::print("There is no lifetime: {}.\n", lifetime.no_life_reason());
  }
  PrintProse(stdout, lifetime.method());
}

}  // namespace agelab::cli
