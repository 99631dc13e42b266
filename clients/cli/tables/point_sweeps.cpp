#include <algorithm>
#include <map>

#include "clients/cli/tables/collector.h"
#include "clients/cli/tables/stamps.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

using files::Dimension;
using Curve = std::vector<double>;

// Takes the first quantity of this dimension out of `curves`, in the dimension's own unit.
Curve TakeCurve(std::map<int, Curve>& curves, const v1::Run& run, Dimension dimension,
                std::string_view name_without_unit) {
  for (auto entry = curves.begin(); entry != curves.end(); ++entry) {
    const v1::Quantity& quantity = run.quantities(entry->first);
    if (quantity.unit().empty() ? quantity.name() != name_without_unit
                                : !InOwnUnit(1, quantity.unit(), dimension)) {
      continue;
    }
    Curve curve = std::move(entry->second);
    for (double& value : curve)
      value = InOwnUnit(value, quantity.unit(), dimension).value_or(value);
    curves.erase(entry);
    return curve;
  }
  return {};
}

v1::Sweep SweepOfPoints(const std::vector<const Point*>& points, const v1::Run& run, bool reverse) {
  std::map<int, bool> limited;  // By line.
  for (const Point* point : points)
    limited[point->line] |= point->quality == v1::QUALITY_COMPLIANCE;
  std::map<int, std::size_t> rows;
  for (const auto& entry : limited) rows.emplace(entry.first, rows.size());
  std::map<int, Curve> curves;
  for (const Point* point : points) {
    curves.try_emplace(point->quantity, rows.size(), NAN).first->second[rows[point->line]] =
        point->value;
  }
  const Curve volts = TakeCurve(curves, run, Dimension::kVoltage, "voltage");
  const Curve amps = TakeCurve(curves, run, Dimension::kCurrent, "current");
  const Curve watts = TakeCurve(curves, run, Dimension::kPower, "power");

  v1::Sweep sweep;
  const Point& first = *std::ranges::min(points, {}, &Point::line);
  sweep.set_stage(first.stage);
  sweep.set_stress_hours(first.hours);
  if (first.time != kNoStamp) *sweep.mutable_measure_time() = ToTimestamp(first.time);
  sweep.set_reverse(reverse);
  sweep.set_pass(1);
  const auto size = [&](double value) { return reverse ? std::abs(value) : value; };
  for (const auto& [line, row] : rows) {
    if (volts.empty() && amps.empty() && watts.empty()) break;
    const auto has = [at = row](const Curve& curve) {
      return !curve.empty() && !std::isnan(curve[at]);
    };
    v1::SweepPoint& point = *sweep.add_points();
    if (has(volts)) point.set_voltage_v(size(volts[row]));
    if (has(amps)) point.set_current_a(size(amps[row]));
    if (has(watts)) point.set_power_w(watts[row]);
    point.set_in_compliance(limited[line]);
  }
  for (const auto& [quantity, curve] : curves) {
    v1::Column& column = *sweep.add_columns();
    *column.mutable_quantity() = run.quantities(quantity);
    column.mutable_values()->Add(curve.begin(), curve.end());
  }
  return sweep;
}

}  // namespace

void TurnPointsIntoSweeps(Contents& contents, Source& source) {
  std::map<int, std::vector<const Point*>> by_device;
  for (const Point& point : contents.points) by_device[point.subject].push_back(&point);
  for (const auto& [subject, points] : by_device) {
    v1::Sweep& sweep =
        contents.sweeps.emplace_back(SweepOfPoints(points, contents.run, source.options().reverse));
    sweep.set_device(contents.subjects[subject].name);
    const auto has_both = [](const v1::SweepPoint& point) {
      return point.has_voltage_v() && point.has_current_a();
    };
    if (source.purpose() == Purpose::kFit && std::ranges::none_of(sweep.points(), has_both)) {
      source.Refuse(0, files::Quoted(sweep.device()) +
                           " has no column voltage_v or no column current_a; name them with "
                           "--map, as in --map U=:voltage:V --map I=:current:mA");
    }
  }
  contents.points.clear();
  contents.run.clear_quantities();
}

}  // namespace agelab::tables
