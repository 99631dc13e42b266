#include "clients/cli/report/dossier.h"

#include <algorithm>
#include <array>
#include <functional>
#include <memory>

#include <fmt/format.h>
#include <google/protobuf/util/time_util.h>
#include <openssl/evp.h>

#include "clients/cli/tables/tidy.h"
#include "proto/files/plan_terms.h"

namespace agelab::report {
namespace {

constexpr int kPlotPoints = 400;
constexpr int kMaxMonitorQuantities = 8;

std::string Sha256Of(const std::function<void(tables::RowWriter&)>& write) {
  const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> hash(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  const auto require = [](int done) {
    if (done != 1) throw std::runtime_error("OpenSSL does not give SHA-256");
  };
  require(EVP_DigestInit_ex(hash.get(), EVP_sha256(), nullptr));
  const auto csv = tables::CsvWriter([&](std::string_view text) {
    require(EVP_DigestUpdate(hash.get(), text.data(), text.size()));
  });
  write(*csv);
  csv->Finish();
  std::array<unsigned char, 32> sum{};
  require(EVP_DigestFinal_ex(hash.get(), sum.data(), nullptr));
  return fmt::format("{:02x}", fmt::join(sum, ""));
}

std::vector<Digest> DigestsOf(const Dossier& of) {
  return {{"readings",
           Sha256Of([&](auto& csv) { WriteReadings(of.run, of.readings.readings(), {}, csv); })},
          {"devices", Sha256Of([&](auto& csv) { WriteDevices(of.run, csv); })},
          {"events", Sha256Of([&](auto& csv) { WriteEvents(of.events.events(), csv); })}};
}

v1::Lifetime LifetimeOf(cli::Daemon& daemon, const v1::EstimateLifetimeRequest& request,
                        bool as_planned) {
  try {
    return daemon.Call(request);
  } catch (const cli::Unreachable&) {
    throw;
  } catch (const std::runtime_error& refusal) {
    if (!as_planned) throw;
    v1::Lifetime none;
    none.set_no_life_reason(refusal.what());
    return none;
  }
}

bool Concerns(const v1::Alarm& alarm, const v1::Run& run) {
  if (alarm.kind() == v1::ALARM_KIND_OPERATOR) return false;
  if (!alarm.run().empty()) return alarm.run() == run.id();
  const bool during = alarm.raise_time() >= run.create_time() &&
                      (!run.has_end_time() || alarm.raise_time() <= run.end_time());
  return during && alarm.site() == run.site() && run.origin() == v1::RUN_ORIGIN_DRIVEN &&
         alarm.simulated() == run.simulated() && alarm.instrument().empty() &&
         (alarm.chamber().empty() ||
          std::ranges::count(run.cells(), alarm.chamber(), &v1::Cell::chamber) > 0);
}

bool IsOfChamber(const std::string& quantity) {
  return quantity == files::kChamberTemp.name || quantity == files::kChamberRh.name;
}

// A reading counts by the stress hours that were added before the next, or where a station gives no
// hours by itself.
class ClimateTally {
 public:
  explicit ClimateTally(Dossier& dossier) : dossier_(dossier) {}

  void Add(const v1::MonitorBlock& block) {
    const bool driven = dossier_.run.origin() == v1::RUN_ORIGIN_DRIVEN;
    for (int row = 0; row < block.time_micros_size() && !block.cells().empty(); ++row) {
      const std::string& cell =
          block.cells(block.indexes().empty() ? 0 : static_cast<int>(block.indexes(row)));
      const double hours = block.stress_hours().empty() ? std::nan("") : block.stress_hours(row);
      for (const v1::Column& column : block.columns()) {
        Spread& spread = dossier_.climates[cell][column.quantity().name()];
        if (!driven) spread.Add(column.values(row));
        if (!driven || std::isnan(hours)) continue;
        const auto [last, is_first] = last_.try_emplace(&spread, hours, 0.0);
        const auto [last_hours, last_value] = last->second;
        if (hours > last_hours) spread.Add(last_value, hours - last_hours);
        last->second = {hours, column.values(row)};
      }
    }
  }

 private:
  Dossier& dossier_;
  std::map<const Spread*, std::pair<double, double>> last_;
};

std::int64_t ReadingsBehind(const v1::GetSeriesResponse& answer) {
  std::int64_t count = 0;
  for (const v1::Series& series : answer.series()) count += series.count();
  return count;
}

void GatherMonitors(cli::Daemon& daemon, Dossier& dossier) {
  for (int taken = 0; const v1::Quantity& quantity : dossier.run.monitor_quantities()) {
    const bool of_chamber = IsOfChamber(quantity.name());
    if (quantity.name() == files::kChamberSetTemp.name) continue;
    if (!of_chamber && ++taken > kMaxMonitorQuantities) continue;
    v1::GetSeriesRequest request;
    request.set_parent(dossier.run.name());
    request.mutable_filter()->add_quantities(quantity.name());
    request.set_monitors(true);
    request.set_points(kPlotPoints);
    request.set_by_time(of_chamber);
    v1::GetSeriesResponse answer = daemon.Call(request);
    if (!of_chamber && dossier.run.origin() != v1::RUN_ORIGIN_DRIVEN) {
      request.set_by_time(true);
      v1::GetSeriesResponse by_time = daemon.Call(request);
      if (ReadingsBehind(by_time) > ReadingsBehind(answer)) answer = std::move(by_time);
    }
    std::ranges::move(*answer.mutable_series(), std::back_inserter(dossier.monitors));
    if (!of_chamber) continue;
    v1::StreamMonitorsRequest all;
    all.set_parent(request.parent());
    *all.mutable_filter() = request.filter();
    ClimateTally tally(dossier);
    daemon.Stream(all, [&](const v1::ListMonitorsResponse& page) {
      for (const v1::MonitorBlock& block : page.monitors()) tally.Add(block);
    });
  }
}

// Of the first units of each cell, that with the most sweeps.
void GatherSweeps(cli::Daemon& daemon, Dossier& dossier) {
  constexpr int kCandidates = 10;
  for (int taken = 0; const v1::Cell& cell : dossier.run.cells()) {
    if (cell.control() || cell.devices().empty() || ++taken > kMaxPanels) continue;
    v1::Filter filter;
    for (const v1::Device& device : cell.devices()) {
      if (filter.devices_size() < kCandidates) filter.add_devices(device.serial());
    }
    v1::ListSweepsResponse all = daemon.AllSweeps(dossier.run.id(), filter);
    std::map<std::string, std::vector<v1::Sweep>> by_device;
    for (v1::Sweep& sweep : *all.mutable_sweeps()) {
      if (sweep.pass() > 1 || sweep.stage() == v1::STAGE_SCREEN) continue;
      by_device[sweep.device()].push_back(std::move(sweep));
    }
    const auto most =
        std::ranges::max_element(by_device, {}, [](const auto& one) { return one.second.size(); });
    if (most == by_device.end()) continue;
    std::ranges::sort(most->second, {}, &v1::Sweep::stress_hours);
    dossier.sweeps[cell.name()] = std::move(most->second);
  }
}

}  // namespace

void Spread::Add(double value, double its_weight) {
  if (!std::isfinite(value)) return;
  least = std::min(least, value);
  most = std::max(most, value);
  sum += value * its_weight;
  weight += its_weight;
}

Dossier Gather(cli::Daemon& daemon, const std::string& run, v1::EstimateLifetimeRequest settings) {
  constexpr int kTries = 3;
  const bool as_planned = settings.analysis().ByteSizeLong() + settings.use().ByteSizeLong() == 0 &&
                          !settings.has_criterion();
  settings.set_name(cli::RunName(run));
  settings.mutable_questions()->set_curves(true);
  Dossier dossier{.as_planned = as_planned, .moving = true};
  for (int tries = 0; tries < kTries && dossier.moving; ++tries) {
    dossier.readings = daemon.AllReadings(run);
    dossier.lifetime = LifetimeOf(daemon, settings, as_planned);
    dossier.events = daemon.AllEvents(run);
    dossier.run = daemon.Call(cli::About<v1::GetRunRequest>(run));
    dossier.moving = dossier.run.reading_count() != dossier.readings.readings_size();
  }
  dossier.digests = DigestsOf(dossier);
  std::ranges::copy_if(daemon.AllAlarms(true).alarms(), std::back_inserter(dossier.alarms),
                       [&](const v1::Alarm& alarm) { return Concerns(alarm, dossier.run); });
  GatherMonitors(daemon, dossier);
  GatherSweeps(daemon, dossier);
  for (const auto* analysis : {&dossier.run.plan().analysis(), &settings.analysis()}) {
    dossier.censored_modes.insert(analysis->censored_modes().begin(),
                                  analysis->censored_modes().end());
  }
  return dossier;
}

}  // namespace agelab::report
