#include "proto/fits/wording.h"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "proto/files/names.h"
#include "proto/files/plan_terms.h"
#include "proto/fits/convert.h"

namespace agelab::fits {
namespace {

constexpr double kLongExtrapolation = 10;

template <typename Concerns>
void WarnOf(v1::Lifetime& lifetime, Concerns concerns, std::string_view treatment) {
  const auto& devices = lifetime.devices();
  const auto count = std::ranges::count_if(devices, concerns);
  if (count == 0) return;
  const v1::DeviceLife& first = *std::ranges::find_if(devices, concerns);
  lifetime.add_warnings(fmt::format("{} of {} devices {} {} ({}: {}{})", count, devices.size(),
                                    count == 1 ? "is" : "are", treatment, first.device(),
                                    first.note(), count == 1 ? "" : "; and others"));
}

}  // namespace

void AddDataWarnings(v1::Lifetime& lifetime, const v1::Run& run) {
  using v1::DeviceLife;
  WarnOf(
      lifetime, [](const DeviceLife& d) { return d.basis() == v1::LIFE_BASIS_UNUSED; },
      "left out of the life fit");
  if (lifetime.has_criterion()) {
    WarnOf(
        lifetime, [](const DeviceLife& d) { return d.basis() == v1::LIFE_BASIS_RUNNING; },
        "counted as still running, which understates a life far beyond the test");
  }
  WarnOf(
      lifetime, [](const DeviceLife& d) { return d.has_pseudo_hours() && !d.note().empty(); },
      "badly described by this path");
  for (const std::string& mode : run.plan().analysis().censored_modes()) {
    const auto has_it = [&](const v1::Device& device) {
      return device.assigned_mode() == mode ||
             std::ranges::count(device.failures(), mode, &v1::Failure::mode) > 0;
    };
    if (std::ranges::none_of(run.cells(), [&](const v1::Cell& c) {
          return std::ranges::any_of(c.devices(), has_it);
        })) {
      lifetime.add_warnings("no device has the censored mode " + mode);
    }
  }
  const auto far = std::ranges::count_if(lifetime.devices(), [](const DeviceLife& device) {
    return device.pseudo_hours() > kLongExtrapolation * device.last_hours();
  });
  if (far > 0) {
    lifetime.add_warnings(fmt::format(
        "{} of {} lives lie beyond {:g} times the hours measured, and the limits do not include "
        "the error of that extrapolation",
        far, lifetime.devices_size(), kLongExtrapolation));
  }
  for (const v1::Cell& cell : run.cells()) {
    const v1::CellProgress& progress = cell.progress();
    const double uncounted = progress.unverified_hours() + progress.excursion_hours();
    if (uncounted <= 0.01 * progress.stress_hours()) continue;
    lifetime.add_warnings(
        fmt::format("cell {} may have had {:.3g} h of stress that is not counted, so its lives may "
                    "be too short",
                    cell.name(), uncounted));
  }
}

std::string DescribeMethod(const v1::Lifetime& lifetime, const analysis::LifeModel& model) {
  std::string method =
      "A life ends at the first recorded failure, somewhere in the interval "
      "before it was found.";
  if (const v1::Criterion& criterion = lifetime.criterion(); lifetime.has_criterion()) {
    const v1::Level* level = files::LevelOf(criterion);
    method = fmt::format(
        "Each device's {} is fitted by {}, and its life ends where that reaches {}.",
        criterion.quantity(), FormulaOf(FromMessage(lifetime.path())),
        level != nullptr ? fmt::format("{:g}", level->value())
                         : fmt::format("{:g} % of initial", criterion.of_initial_pct()));
  }
  if (!lifetime.has_life()) return method;
  const bool junction = std::ranges::any_of(lifetime.cells(), &v1::CellLife::has_junction_temp_c);
  std::vector<std::string_view> terms;
  for (const analysis::Stress stress : model.Terms()) {
    const bool heated = stress == analysis::Stress::kTemperature && junction;
    terms.push_back(heated ? "junction temperature" : TermOf(stress).word);
  }
  const v1::Distribution dist = lifetime.life().dist();
  return method + fmt::format(" The distribution is {}, fitted by maximum likelihood{}{}.",
                              dist == v1::DISTRIBUTION_WEIBULL ? "Weibull" : files::Word(dist),
                              terms.empty() ? "" : " on: ", fmt::join(terms, ", "));
}

}  // namespace agelab::fits
