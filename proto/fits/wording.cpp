#include "proto/fits/wording.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/format.h>

#include "analysis/advice.h"
#include "proto/files/names.h"
#include "proto/files/plan_terms.h"
#include "proto/fits/convert.h"
#include "proto/fits/device_lives.h"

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

std::string LevelText(double level, const v1::Criterion& criterion, const v1::Run& run) {
  const auto found = std::ranges::find(run.quantities(), criterion.quantity(), &v1::Quantity::name);
  const bool bare =
      found == run.quantities().end() || found->unit().empty() || found->unit() == "1";
  return bare ? fmt::format("{:g}", level) : fmt::format("{:g} {}", level, found->unit());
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
  if (far > 0 && !run.plan().analysis().mixed_effects()) {
    lifetime.add_warnings(fmt::format(
        "{} of {} lives lie beyond {:g} times the hours measured, and the limits do not include "
        "the error of that extrapolation; for limits that do, {}",
        far, lifetime.devices_size(), kLongExtrapolation, advice::kMixed));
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

void WarnOfPathChoice(v1::Lifetime& lifetime) {
  constexpr double kClearlyBehind = 10;
  constexpr double kMuchLonger = 1.5;
  const auto used = std::ranges::find(lifetime.paths(), lifetime.path(), &v1::PathChoice::path);
  const v1::PathChoice& best = lifetime.paths(0);
  if (!best.has_rms()) {
    lifetime.add_warnings("the readings are too few to tell which path is best");
  } else if (used->delta_aicc() > kClearlyBehind) {
    lifetime.add_warnings("the path " + files::Word(best.path()) + " fits the readings better");
  }
  for (const v1::PathChoice& other : lifetime.paths()) {
    const double ratio = other.median_hours().value() / used->median_hours().value();
    if (other.delta_aicc() > kClearlyBehind || !std::isnormal(ratio) ||
        std::abs(std::log(ratio)) < std::log(kMuchLonger)) {
      continue;
    }
    lifetime.add_warnings(fmt::format(
        "the readings do not rule out the path {}, which gives {:.3g} times the life; the limits "
        "do not allow for that",
        files::Word(other.path()), ratio));
  }
}

std::string DescribeLives(const v1::Lifetime& lifetime, const v1::Run& run,
                          const std::optional<analysis::PathSettings>& settings) {
  if (!settings) {
    return "A life ends at the first recorded failure, somewhere in the interval before it was "
           "found.";
  }
  const v1::AnalysisPlan& plan = run.plan().analysis();
  const std::vector<std::string> others = RecordedEnds(run, lifetime);
  const auto [level, reference, upward] = settings->threshold;
  const char* of = reference == analysis::Reference::kPeak ? "its peak" : "initial";
  return fmt::format(
      "Each device's {}{} is fitted by {}{}{}{}, and its life ends where that reaches {}{}{}.",
      lifetime.criterion().quantity(),
      plan.correct_by_controls() ? ", corrected by the controls," : "",
      FormulaOf(settings->shape()),
      settings->skip_hours > 0 ? fmt::format(" from {:g} h on", settings->skip_hours) : "",
      settings->FromPeak() ? " from its best reading on" : "",
      plan.path() == v1::PATH_AUTO ? ", chosen by AICc" : "",
      reference == analysis::Reference::kNothing ? LevelText(level, lifetime.criterion(), run)
                                                 : fmt::format("{:g} % of {}", 100 * level, of),
      others.empty() ? "" : ", or at an earlier failure in the mode ", fmt::join(others, " or "));
}

std::string DescribeModel(const v1::Lifetime& lifetime, const analysis::LifeModel& model,
                          const std::string& lead) {
  if (!lifetime.has_life()) return "";
  const bool junction = std::ranges::any_of(lifetime.cells(), &v1::CellLife::has_junction_temp_c);
  std::vector<std::string> terms;
  for (const auto& [stress, law, assumed] : model.terms) {
    const bool heated = stress == analysis::Stress::kTemperature && junction;
    terms.push_back(fmt::format("{}{}", heated ? "junction " : "", NamesOf(stress).word));
    if (law != UsualLaws(stress).front()) terms.back() += " (" + files::Word(ToMessage(law)) + ")";
  }
  const v1::Distribution dist = lifetime.life().dist();
  return fmt::format("{}The distribution is {}{}, fitted by maximum likelihood{}{}.", lead,
                     dist == v1::DISTRIBUTION_WEIBULL ? "Weibull" : files::Word(dist),
                     model.location_at ? " with a location" : "",
                     terms.empty() ? "" : " on: ", fmt::join(terms, ", "));
}

}  // namespace agelab::fits
