#include "proto/fits/dataset.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <google/protobuf/util/message_differencer.h>

#include "analysis/advice.h"
#include "analysis/interrupt.h"
#include "analysis/no_estimate.h"
#include "proto/files/field_check.h"
#include "proto/files/names.h"
#include "proto/files/plan_terms.h"
#include "proto/files/problems.h"
#include "proto/files/text.h"

namespace agelab::fits {
namespace {

using Series = Measurements::Series;

// The parts of a plan that decide what a reading and a failure mean.
v1::Plan MeaningOf(const v1::Plan& plan) {
  v1::Plan meaning;
  *meaning.mutable_failure() = plan.failure();
  v1::ReadoutPlan& readout = *meaning.mutable_readout() = plan.readout();
  readout.clear_at_hours();
  readout.clear_every_hours();
  readout.clear_logarithmic();
  readout.clear_overdue_hours();
  return meaning;
}

void RequireComparable(Dataset& pooled, const v1::Run& run) {
  const v1::Run& first = pooled.run;
  if (AGELAB_OPTIONAL(first.plan().part(), thermal_resistance_c_per_w) !=
      AGELAB_OPTIONAL(run.plan().part(), thermal_resistance_c_per_w)) {
    throw files::Refusal(fmt::format("{} and {} differ in thermal resistance, and cannot be pooled",
                                     first.id(), run.id()));
  }
  for (const v1::Quantity& quantity : run.quantities()) {
    const auto known = std::ranges::find(first.quantities(), quantity.name(), &v1::Quantity::name);
    if (known == first.quantities().end()) {
      *pooled.run.add_quantities() = quantity;
    } else if (known->unit() != quantity.unit()) {
      throw files::Refusal(fmt::format("{} has {} in {}, but another run has it in {}", run.id(),
                                       quantity.name(), files::Quoted(quantity.unit()),
                                       files::Quoted(known->unit())));
    }
  }
  if (!google::protobuf::util::MessageDifferencer::Equivalent(MeaningOf(first.plan()),
                                                              MeaningOf(run.plan()))) {
    pooled.warnings.push_back(fmt::format("{} and {} differ in their readouts or failure criteria",
                                          first.id(), run.id()));
  }
  if (first.simulated() != run.simulated()) {
    pooled.warnings.emplace_back("simulated and measured runs are pooled");
  }
}

void AddToPool(Dataset& pooled, Dataset one) {
  const std::string prefix = one.run.id() + "/";
  for (v1::Cell& cell : *one.run.mutable_cells()) {
    cell.set_name(prefix + cell.name());
    for (v1::Device& device : *cell.mutable_devices()) {
      device.set_serial(prefix + device.serial());
      (*device.mutable_attributes())["run"] = one.run.id();
      if (!one.run.site().empty()) device.mutable_attributes()->insert({"site", one.run.site()});
    }
    *pooled.run.add_cells() = std::move(cell);
  }
  for (auto& [quantity, by_serial] : one.measured->readings) {
    for (auto& [serial, series] : by_serial) {
      pooled.measured->readings[quantity][prefix + serial] = std::move(series);
    }
  }
  for (v1::Sweep& sweep : one.measured->sweeps) {
    sweep.set_device(prefix + sweep.device());
    pooled.measured->sweeps.push_back(std::move(sweep));
  }
  if (one.run.simulated()) pooled.run.set_simulated(true);
  if (!one.run.has_end_time()) pooled.run.clear_end_time();
  if (one.run.origin() != v1::RUN_ORIGIN_DRIVEN) pooled.run.set_origin(one.run.origin());
}

std::string AttributeOf(const v1::Run& run, const v1::Cell& cell, const v1::Device& device,
                        const std::string& name) {
  const auto own = device.attributes().find(name);
  if (own != device.attributes().end()) return own->second;
  if (name == "cell") return cell.name();
  return name == "run" && !run.id().empty() ? run.id() : kNoValue;
}

std::vector<std::string> ValuesOf(const v1::Run& run, const std::string& name) {
  std::set<std::string> names = {"cell", "run"};
  std::set<std::string> values;
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      for (const auto& attribute : device.attributes()) names.insert(attribute.first);
      if (!cell.control()) values.insert(AttributeOf(run, cell, device, name));
    }
  }
  if (!names.contains(name)) {
    throw files::Refusal(fmt::format("no device has the attribute {}; {}", files::Quoted(name),
                                     files::Suggestion(name, {names.begin(), names.end()})));
  }
  return {values.begin(), values.end()};
}

void KeepDevices(v1::Run& run, const std::string& name, const std::string& value) {
  google::protobuf::RepeatedPtrField<v1::Cell> cells;
  cells.Swap(run.mutable_cells());
  for (v1::Cell& cell : cells) {
    auto& devices = *cell.mutable_devices();
    const auto others = std::ranges::remove_if(devices, [&](const v1::Device& device) {
      return !cell.control() && AttributeOf(run, cell, device, name) != value;
    });
    devices.erase(others.begin(), others.end());
    if (!devices.empty()) *run.add_cells() = std::move(cell);
  }
}

// Controls have no stress hours of their own, so times of day are used where all readings have one.
void CorrectByControls(std::vector<analysis::DeviceReadings>& devices, const Dataset& dataset,
                       const std::string& quantity, const v1::Cell& cell) {
  const auto run_of = [&](const v1::Cell& one) {
    return AttributeOf(dataset.run, one, one.devices(0), "run");
  };
  const auto is_timed = [](const Series& s) { return s.seconds.size() == s.points.size(); };
  const auto series_of = [&](const std::string& serial) -> const Series& {
    return dataset.measured->Of(quantity, serial);
  };
  bool timed =
      std::ranges::all_of(devices, is_timed, [&](const auto& d) { return series_of(d.device); });
  std::vector<Series> controls;
  for (const v1::Cell& other : dataset.run.cells()) {
    if (!other.control() || other.devices().empty() || run_of(other) != run_of(cell)) continue;
    for (const v1::Device& device : other.devices()) {
      if (!device.exclusion().empty() || files::IsBroken(device)) continue;
      timed &= is_timed(controls.emplace_back(series_of(device.serial())));
    }
  }
  std::vector<std::vector<analysis::Point>> on_clock;
  for (Series& control : controls) {
    for (std::size_t i = 0; timed && i < control.points.size(); ++i) {
      control.points[i].hours = control.seconds[i];
    }
    on_clock.push_back(std::move(control.points));
  }
  const analysis::BenchDrift drift(std::move(on_clock));
  for (analysis::DeviceReadings& device : devices) {
    analysis::CheckInterrupt();
    const Series& series = series_of(device.device);
    for (std::size_t i = 0; auto& [hours, value] : device.points) {
      value = drift.Corrected(value, timed ? series.seconds[i++] : hours);
    }
  }
}

}  // namespace

void Measurements::Add(const v1::Reading& reading) {
  analysis::CheckInterrupt();
  if (reading.quality() != v1::QUALITY_GOOD || reading.stage() == v1::STAGE_SCREEN) return;
  Series& series = readings[reading.quantity()][reading.device()];
  series.points.push_back({reading.stress_hours(), reading.value()});
  if (reading.has_measure_time()) {
    series.seconds.push_back(static_cast<double>(reading.measure_time().seconds()));
  }
}

const Series& Measurements::Of(const std::string& quantity, const std::string& serial) const {
  static const Series kNone;
  const auto by_serial = readings.find(quantity);
  if (by_serial == readings.end()) return kNone;
  const auto series = by_serial->second.find(serial);
  return series == by_serial->second.end() ? kNone : series->second;
}

Dataset Pool(std::vector<Dataset> runs) {
  if (runs.size() == 1) return std::move(runs.front());
  Dataset pooled{runs.front().run};
  pooled.run.clear_cells();
  std::set<std::string> ids;
  for (const Dataset& one : runs) {
    if (!ids.insert(one.run.id()).second) throw files::Refusal(one.run.id() + " is given twice");
    RequireComparable(pooled, one.run);
  }
  for (Dataset& one : runs) AddToPool(pooled, std::move(one));
  return pooled;
}

bool IsInPopulation(const v1::Device& device) {
  return device.exclusion().empty() && !files::IsRejected(device);
}

std::vector<std::vector<analysis::DeviceReadings>> ReadingsOf(const Dataset& dataset,
                                                              const std::string& quantity,
                                                              bool correct_by_controls) {
  std::vector<std::vector<analysis::DeviceReadings>> cells;
  for (const v1::Cell& cell : dataset.run.cells()) {
    if (cell.control()) continue;
    std::vector<analysis::DeviceReadings>& devices = cells.emplace_back();
    for (const v1::Device& device : cell.devices()) {
      if (!IsInPopulation(device)) continue;
      devices.push_back({device.serial(), dataset.measured->Of(quantity, device.serial()).points});
    }
    try {
      if (correct_by_controls && !devices.empty())
        CorrectByControls(devices, dataset, quantity, cell);
    } catch (const analysis::NoEstimate& reason) {
      throw files::Refusal(std::string(reason.what()) +
                           "; controls are those in the cell \"control\"");
    }
  }
  return cells;
}

Dataset Filtered(Dataset dataset, const v1::Selection& selection) {
  for (const auto& [name, value] : std::map(selection.where().begin(), selection.where().end())) {
    const std::vector<std::string> values = ValuesOf(dataset.run, name);
    if (std::ranges::count(values, value) == 0) {
      throw files::Refusal(fmt::format("no device is left whose {} is {}; {}", name,
                                       files::Quoted(value), files::Suggestion(value, values)));
    }
    KeepDevices(dataset.run, name, value);
  }
  return dataset;
}

std::map<std::string, Dataset> Split(const Dataset& dataset, const std::string& attribute) {
  const std::vector<std::string> values = ValuesOf(dataset.run, attribute);
  if (values.size() > kMaxGroups) {
    throw files::Refusal(fmt::format("{} has {} values, and a split at most {}", attribute,
                                     values.size(), kMaxGroups));
  }
  std::map<std::string, Dataset> groups;
  for (const std::string& value : values)
    KeepDevices((groups[value] = dataset).run, attribute, value);
  return groups;
}

std::string QuantityOf(const v1::Run& run, const std::string& given) {
  std::vector<std::string> names(run.quantities_size());
  std::ranges::transform(run.quantities(), names.begin(), &v1::Quantity::name);
  const std::string judged = run.plan().failure().empty() ? "" : run.plan().failure(0).quantity();
  if (names.empty()) throw files::Refusal("the run has no readouts");
  if (given.empty() && names.size() == 1) return names.front();
  for (const std::string& name :
       {given.empty() ? judged : given, given.empty() ? std::string(files::kPower) : given}) {
    if (std::ranges::count(names, name) > 0) return name;
  }
  if (given.empty()) {
    throw files::Refusal(fmt::format("{}: one of {}", advice::kQuantity, fmt::join(names, ", ")));
  }
  throw files::Refusal("the run has no quantity " + files::Quoted(given) + "; " +
                       files::Suggestion(given, names));
}

}  // namespace agelab::fits
