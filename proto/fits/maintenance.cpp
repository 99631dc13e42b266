#include "analysis/maintenance.h"

#include <map>

#include <fmt/core.h>

#include "analysis/advice.h"
#include "proto/files/field_check.h"
#include "proto/files/plan_terms.h"
#include "proto/fits/analyses.h"
#include "proto/fits/convert.h"

namespace agelab::fits {
namespace {

// An LM-80 table of means has one "device" for each condition, and says how many it stands for.
std::optional<int> StatedUnits(const v1::Cell& cell) {
  if (cell.devices_size() != 1 || !cell.devices(0).attributes().contains("units"))
    return std::nullopt;
  const double units = files::ParseNumber(cell.devices(0).attributes().at("units")).value_or(0);
  return units >= 1 && units <= 1e6 ? std::optional(static_cast<int>(units)) : std::nullopt;
}

void CheckMaintenance(const v1::MaintenanceSettings& settings) {
  files::Problems problems;
  Allow(problems, "units", AGELAB_OPTIONAL(settings, units), {1, 1e6});
  if (settings.has_edition() && settings.edition() != 2011 && settings.edition() != 2021) {
    problems.Add("edition", "the editions are 2011 and 2021");
  }
  Allow(problems, "the number of levels", settings.levels_pct_size(), {0, 100});
  Allow(problems, "the number of temperatures", settings.at_temp_c_size(), {0, 100});
  for (const double level : settings.levels_pct()) {
    Allow(problems, "levels", level, {1, 99.9, files::Dimension::kPercent});
  }
  for (const double temp_c : settings.at_temp_c()) {
    Allow(problems, "at_temp_c", temp_c, files::kAnyTemperature);
  }
  problems.ThrowIfAny();
}

template <typename Message>
void SetWindow(Message& message, const analysis::DecayWindow& window) {
  *message.mutable_window_hours() = ToMessage(analysis::Limits{window.from_hours, window.to_hours});
  message.set_points(window.points);
  message.set_alpha(window.decay.alpha);
  message.set_b(window.decay.b);
}

void DescribeCurve(v1::MaintenanceCurve& curve, const analysis::Maintenance& maintenance,
                   const v1::MaintenanceSettings& settings) {
  curve.set_projection_allowed(maintenance.limit_hours.has_value());
  curve.set_note(maintenance.note);
  if (maintenance.window) SetWindow(curve, *maintenance.window);
  if (maintenance.window_after_edge) {
    SetWindow(*curve.mutable_window_starting_after_edge(), *maintenance.window_after_edge);
  }
  if (maintenance.decay) {
    curve.set_alpha(maintenance.decay->alpha);
    curve.set_b(maintenance.decay->b);
  }
  if (maintenance.limit_hours) curve.set_limit_hours(*maintenance.limit_hours);
  std::vector<double> levels = {70};
  std::ranges::copy_if(settings.levels_pct(), std::back_inserter(levels),
                       [](double level) { return level != 70; });
  for (const double level : levels) {
    const analysis::MaintenanceLife life = LifeAtLevel(maintenance, level / 100);
    v1::MaintenanceLife& message = *curve.add_lives();
    message.set_level_pct(level);
    if (life.calculated_hours) message.set_calculated_hours(*life.calculated_hours);
    if (life.observed_hours) message.set_observed_hours(*life.observed_hours);
    if (life.reported_hours) message.set_reported_hours(*life.reported_hours);
    message.set_limited(life.limited);
  }
  const v1::MaintenanceLife& l70 = curve.lives(0);
  if (l70.has_calculated_hours()) curve.set_l70_calculated_hours(l70.calculated_hours());
  if (l70.has_observed_hours()) curve.set_l70_observed_hours(l70.observed_hours());
  curve.set_limited(l70.limited());
}

class MaintenanceStudy {
 public:
  explicit MaintenanceStudy(const v1::MaintenanceSettings& settings)
      : settings_(settings),
        edition_(settings.edition() == 2021 ? analysis::Edition::k2021 : analysis::Edition::k2011) {
    projection_.set_edition(settings.has_edition() ? settings.edition() : 2011);
    projection_.set_method(fmt::format(
        "In the manner of IES TM-21, edition of {}, with no claim of conformance: least squares of "
        "ln(mean output) on hours in the window; {}.",
        projection_.edition(),
        edition_ == analysis::Edition::k2011
            ? "no least alpha; B interpolated as a geometric mean"
            : "alpha at least 2e-6 per hour; B interpolated linearly"));
  }

  void AddCondition(const v1::Cell& cell, std::span<const analysis::DeviceReadings> devices) {
    analysis::MeanOutput mean = AverageOutput(devices);
    for (const std::string& warning : mean.warnings) {
      projection_.add_warnings(fmt::format("in cell {}, {}", cell.name(), warning));
    }
    v1::MaintenanceCurve& curve = *projection_.add_conditions();
    curve.set_cell(cell.name());
    const std::optional<int> units = settings_.has_units() ? settings_.units() : StatedUnits(cell);
    curve.set_units(units.value_or(mean.devices));
    if (mean.devices > 1 && curve.units() > mean.devices) {
      projection_.add_warnings(fmt::format("cell {} has readings of {} devices, but counts as {}",
                                           cell.name(), mean.devices, curve.units()));
    }
    if (!mean.points.empty()) curve.set_duration_hours(mean.points.back().hours);
    auto maintenance =
        analysis::ProjectMaintenance(std::move(mean.points), curve.units(), edition_);
    if (mean.devices == 1 && !units) {
      maintenance.note += fmt::format("; if the readings are means, {}", advice::kSampleSize);
    }
    DescribeCurve(curve, maintenance, settings_);
    analysis::Condition others = FromMessage(cell.condition());
    if (others.current_a) curve.set_current_a(*others.current_a);
    if (const std::optional<double> temp_c = std::exchange(others.temp_c, std::nullopt)) {
      curve.set_temp_c(*temp_c);
      const auto& tested = series_[others];
      if (!settings_.at_temp_c().empty() &&
          std::ranges::count(tested, *temp_c, &analysis::TestedMaintenance::temp_c) > 0) {
        projection_.add_warnings(fmt::format(
            "cell {} has the condition of another, and an interpolation uses only one of them",
            cell.name()));
      }
      series_[others].push_back({*temp_c, std::move(maintenance)});
    }
  }

  v1::MaintenanceProjection Finish() {
    if (series_.empty() && !settings_.at_temp_c().empty()) {
      throw files::Refusal("there is nothing to interpolate in: no condition has a temp_c");
    }
    for (const double temp_c : settings_.at_temp_c()) {
      for (const auto& [others, tested] : series_) {
        const auto result = InterpolateMaintenance(tested, temp_c, edition_);
        v1::MaintenanceCurve& curve = *projection_.add_interpolations();
        analysis::Condition here = others;
        here.temp_c = temp_c;
        curve.set_cell(files::DefaultCellName(ToMessage(here)));
        curve.set_temp_c(temp_c);
        if (others.current_a) curve.set_current_a(*others.current_a);
        DescribeCurve(curve, result.maintenance, settings_);
        if (const auto& between = result.between_c) {
          *curve.mutable_between_temp_c() =
              ToMessage(analysis::Limits{between->first, between->second});
        }
        if (result.ea_over_k) curve.set_ea_over_k(*result.ea_over_k);
        if (result.prefactor) curve.set_a(*result.prefactor);
        if (result.ea_over_k.value_or(0) < 0) {
          projection_.add_warnings(curve.cell() +
                                   " lies between tests of which the cooler aged faster");
        }
      }
    }
    return projection_;
  }

 private:
  const v1::MaintenanceSettings& settings_;
  analysis::Edition edition_;
  // By all that they share but the temperature.
  std::map<analysis::Condition, std::vector<analysis::TestedMaintenance>> series_;
  v1::MaintenanceProjection projection_;
};

}  // namespace

v1::MaintenanceProjection ProjectMaintenance(const Dataset& dataset,
                                             const v1::ProjectMaintenanceRequest& request) {
  CheckMaintenance(request.settings());
  const std::string quantity = QuantityOf(dataset.run, request.settings().quantity());
  return AnalyseSelection(dataset, request.selection(), [&](const Dataset& part) {
    MaintenanceStudy study(request.settings());
    const auto readings = ReadingsOf(part, quantity, request.correct_by_controls());
    try {
      for (std::size_t i = 0; const v1::Cell& cell : part.run.cells()) {
        if (!cell.control()) study.AddCondition(cell, readings[i++]);
      }
    } catch (const analysis::NoEstimate& mismatch) {
      throw files::Refusal(mismatch.what());
    }
    return study.Finish();
  });
}

}  // namespace agelab::fits
