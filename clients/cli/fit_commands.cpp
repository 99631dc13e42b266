#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "analysis/failure_rate.h"
#include "analysis/no_estimate.h"
#include "clients/cli/daemon.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/lifetime_view.h"
#include "clients/cli/settings.h"
#include "clients/cli/tables.h"
#include "proto/files/problems.h"
#include "proto/fits/convert.h"
#include "proto/fits/lifetime.h"

namespace agelab::cli {
namespace {

void Show(const v1::Lifetime& lifetime, bool json, bool with_devices) {
  json ? PrintJson(lifetime) : PrintLifetime(lifetime, with_devices);
  for (const std::string& warning : lifetime.warnings()) Warn(warning);
}

}  // namespace

void Lifetime(const Arguments& arguments) {
  v1::EstimateLifetimeRequest request = SettingsOf(arguments.analysis);
  request.set_name(RunName(arguments.run));
  Show(Daemon(arguments.server).Call(request), arguments.json, arguments.all);
}

void FitLife(const Arguments& arguments) {
  const v1::EstimateLifetimeRequest settings = SettingsOf(arguments.analysis);
  const analysis::LifeModel model = fits::FromMessage(settings.analysis());
  const std::vector<analysis::LifeRecord> records = ReadLifeTable(arguments, model);
  v1::LifeFit fit;
  try {
    fit = fits::FitLifeMessage(records, model, fits::FromMessage(settings.use()));
  } catch (const analysis::NoEstimate& reason) {
    throw files::Refusal(arguments.file, 0, std::string("no fit: ") + reason.what());
  }
  arguments.json ? PrintJson(fit) : PrintLifeFit(fit);
  for (const std::string& warning : fit.warnings()) Warn(warning);
}

void FitDegradation(const Arguments& arguments) {
  const v1::EstimateLifetimeRequest settings = SettingsOf(arguments.analysis);
  LongTable table = ReadLongTable(arguments);
  fits::Override(*table.run.mutable_plan(), settings);
  const auto load = [&](const std::string& quantity) {
    fits::SeriesByDevice series;
    for (const v1::Reading& reading : table.readings) {
      if (reading.quantity() == quantity) fits::AddIfFit(series, reading);
    }
    return series;
  };
  Show(fits::EstimateLifetime(table.run, load), arguments.json, true);
}

void CalcFitRate(const Arguments& arguments) {
  const FitRateOptions& test = arguments.fit_rate;
  if (test.failures > test.units) throw UsageError("there are more failures than units");
  const double factor = analysis::AccelerationFactor(test.ea_ev, test.test_c, test.use_c);
  const double fit = analysis::UpperBoundFit(
      test.failures, static_cast<double>(test.units) * test.hours * factor, test.confidence);
  if (arguments.json) {
    PrintJson(Json{{"fit", fit}, {"acceleration_factor", factor}});
    return;
  }
  fmt::print(
      "Under {:.4g} FIT at {:g} °C, with {:g}% confidence. The acceleration factor is {:.6g}.\n",
      fit, test.use_c, 100 * test.confidence, factor);
}

}  // namespace agelab::cli
