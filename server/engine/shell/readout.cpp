#include "server/engine/shell/readout.h"

#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "proto/files/plan_terms.h"

namespace agelab::engine {
namespace {

using instruments::Bias;
using instruments::IvPoint;
using instruments::Source;
using namespace std::chrono_literals;

constexpr auto kForwardSettling = 20ms;
// Nanoamperes have a cable to charge.
constexpr auto kReverseSettling = 200ms;
// A detector that gives less has seen nothing.
constexpr double kLeastSignalVolts = 50e-6;
constexpr double kContinuityAmps = 10e-6;
constexpr double kContinuityVolts = 3;

bool ShowsOpen(const IvPoint& point, const Bias& bias) {
  return point.in_compliance && point.amps.value_or(bias.level) < bias.level / 2;
}

// The meters of one connected socket.
class Meters {
 public:
  Meters(Rig& rig, const v1::Plan& plan, const v1::Board& board)
      : rig_(rig), plan_(plan), board_(board), smu_(board.drive().meter()) {}

  Task<Measurement> Measure(double cell_amps) {
    const v1::ReadoutPlan& readout = plan_.readout();
    Measurement measurement;
    if (readout.has_spot()) {
      const v1::Spot& spot = readout.spot();
      co_await Spot(spot.has_current_a() ? spot.current_a() : cell_amps, measurement);
    }
    if (readout.has_ctr()) co_await TransferRatio(readout.ctr(), measurement);
    if (readout.has_dark_current()) co_await Dark(readout.dark_current().voltage_v(), measurement);
    co_return measurement;
  }

  Task<v1::Sweep> ForwardSweep(const v1::ForwardSweep& plan) {
    v1::Sweep sweep = NewSweep(1);
    const std::optional<double> dark = co_await DetectorVolts();
    for (int i = 0; i < plan.points(); ++i) {
      const double amps =
          plan.from_a() * std::pow(plan.to_a() / plan.from_a(), i / (plan.points() - 1.0));
      const IvPoint point = co_await Apply(smu_, Forward(std::min(amps, plan.to_a())), i > 0);
      v1::SweepPoint& added = AddPoint(sweep, point, 1);
      if (const auto watts = Watts(co_await DetectorVolts(), dark)) added.set_power_w(*watts);
      if (point.in_compliance) break;
    }
    co_await Off(smu_);
    co_return sweep;
  }

  Task<v1::Sweep> ReverseSweep(const v1::ReverseSweep& plan, int pass) {
    v1::Sweep sweep = NewSweep(pass);
    sweep.set_reverse(true);
    for (int i = 0; i < plan.points(); ++i) {
      const double volts = plan.to_v() * i / (plan.points() - 1);
      const IvPoint point = co_await Apply(smu_, Voltage(-volts), i > 0);
      AddPoint(sweep, point, -1);
      if (point.in_compliance) break;
    }
    co_await Off(smu_);
    co_return sweep;
  }

  // Drives, waits and reads. An output that is neither at its level nor at its limit has been
  // switched off behind our back, and must not pass for a broken device.
  Task<IvPoint> Apply(const std::string& meter, Bias bias, bool already_on = false) {
    auto& source = rig_.Get<Source>(meter);
    co_await (already_on ? source.SetLevel(1, bias) : source.Drive(1, bias));
    const bool current = bias.force == instruments::Force::kCurrent;
    co_await rig_.scheduler().Sleep(current ? kForwardSettling : kReverseSettling);
    const IvPoint point = co_await source.Measure(1, bias.force);
    const double got = (current ? point.amps : point.volts).value_or(bias.level);
    const double allowance = (std::abs(bias.level) / 10) + (current ? 1e-10 : 1e-2);
    if (!point.in_compliance && std::abs(got - bias.level) > allowance) {
      throw instruments::InstrumentError(
          instruments::Fault::kRejected,
          fmt::format("{} gives {:g} instead of {:g}; check that nobody else controls it", meter,
                      got, bias.level));
    }
    co_return point;
  }

 private:
  [[nodiscard]] Bias Forward(double amps) const {
    return {instruments::Force::kCurrent, amps, plan_.part().ratings().forward_voltage_v()};
  }
  [[nodiscard]] Bias Voltage(double volts) const {
    return {instruments::Force::kVoltage, volts, plan_.part().ratings().reverse_current_a()};
  }

  Task<> Off(const std::string& meter) { return rig_.Get<Source>(meter).OutputOff(1); }

  Task<std::optional<double>> DetectorVolts() {
    if (plan_.part().kind() != v1::PART_KIND_EMITTER) co_return std::nullopt;
    co_return co_await rig_.Get<instruments::Voltmeter>(board_.detector().meter()).ReadVolts();
  }

  [[nodiscard]] std::optional<double> Watts(std::optional<double> lit,
                                            std::optional<double> dark) const {
    if (!lit || !dark) return std::nullopt;
    return (*lit - *dark) / board_.detector().sensitivity_v_per_w();
  }

  [[nodiscard]] v1::Sweep NewSweep(int pass) const {
    v1::Sweep sweep;
    sweep.set_pass(pass);
    *sweep.mutable_measure_time() = ToTimestamp(rig_.scheduler().clock().Utc());
    return sweep;
  }

  static v1::SweepPoint& AddPoint(v1::Sweep& sweep, const IvPoint& point, double sign) {
    v1::SweepPoint& added = *sweep.add_points();
    if (point.amps) added.set_current_a(sign * *point.amps);
    if (point.volts) added.set_voltage_v(sign * *point.volts);
    added.set_in_compliance(point.in_compliance);
    return added;
  }

  v1::Reading& Add(Measurement& measurement, std::string_view quantity, std::optional<double> value,
                   bool in_compliance) const {
    v1::Reading& reading = measurement.readings.emplace_back();
    reading.set_quantity(std::string(quantity));
    *reading.mutable_measure_time() = ToTimestamp(rig_.scheduler().clock().Utc());
    reading.set_quality(in_compliance ? v1::QUALITY_COMPLIANCE : v1::QUALITY_GOOD);
    if (value) {
      reading.set_value(*value);
    } else {
      reading.set_quality(v1::QUALITY_OVERLOAD);
    }
    return reading;
  }

  static void NoteCircuit(Measurement& measurement, const IvPoint& point, const Bias& bias) {
    if (ShowsOpen(point, bias)) measurement.circuit = files::kOpen;
    if (point.volts.value_or(kShortVolts) < kShortVolts) measurement.circuit = files::kShort;
  }

  Task<> Spot(double amps, Measurement& measurement) {
    const std::optional<double> dark = co_await DetectorVolts();
    const IvPoint point = co_await Apply(smu_, Forward(amps));
    const std::optional<double> lit = co_await DetectorVolts();
    co_await Off(smu_);
    NoteCircuit(measurement, point, Forward(amps));
    Add(measurement, files::kCurrent, point.amps, point.in_compliance);
    Add(measurement, files::kVoltage, point.volts, point.in_compliance);
    if (plan_.part().kind() != v1::PART_KIND_EMITTER) co_return;
    v1::Reading& power = Add(measurement, files::kPower, Watts(lit, dark), point.in_compliance);
    if (lit && dark && *lit - *dark < kLeastSignalVolts && !point.in_compliance) {
      power.set_quality(v1::QUALITY_NO_SIGNAL);
    }
  }

  Task<> TransferRatio(const v1::TransferRatio& plan, Measurement& measurement) {
    const std::string& detector = board_.detector().meter();
    const IvPoint dark = co_await Apply(detector, Voltage(plan.voltage_v()));
    const IvPoint led = co_await Apply(smu_, Forward(plan.current_a()));
    const IvPoint lit = co_await Apply(detector, Voltage(plan.voltage_v()), true);
    co_await Off(smu_);
    co_await Off(detector);
    NoteCircuit(measurement, led, Forward(plan.current_a()));
    std::optional<double> ratio;
    if (lit.amps && dark.amps && led.amps) {
      ratio = (*lit.amps - *dark.amps) / (led.in_compliance ? plan.current_a() : *led.amps);
    }
    Add(measurement, files::kCtr, ratio, led.in_compliance || lit.in_compliance);
  }

  Task<> Dark(double volts, Measurement& measurement) {
    const bool photodiode = plan_.part().kind() == v1::PART_KIND_PHOTODIODE;
    const std::string& meter = photodiode ? smu_ : board_.detector().meter();
    const double sign = photodiode ? -1 : 1;
    IvPoint point = co_await Apply(meter, Voltage(sign * volts));
    co_await Off(meter);
    if (point.amps) *point.amps *= sign;
    if (point.in_compliance) measurement.circuit = files::kShort;
    // An open photodiode has the best dark current of all, so it is also tried forwards.
    if (photodiode && !point.in_compliance) {
      const Bias forward{instruments::Force::kCurrent,
                         std::min(kContinuityAmps, plan_.part().ratings().reverse_current_a()),
                         kContinuityVolts};
      if (ShowsOpen(co_await Apply(meter, forward), forward)) measurement.circuit = files::kOpen;
      co_await Off(meter);
    }
    Add(measurement, files::kDarkCurrent, point.amps, !measurement.circuit.empty());
  }

  Rig& rig_;
  const v1::Plan& plan_;
  const v1::Board& board_;
  const std::string& smu_;
};

Task<> Sweep(Meters& meters, const CellMachine& cell, bool drifts, std::vector<v1::Sweep>& sweeps) {
  const v1::ReadoutPlan& plan = cell.plan().readout();
  const bool scheduled = cell.progress().readouts() == 0 || plan.forward_sweep().every_readout() ||
                         plan.reverse_sweep().every_readout();
  if (!scheduled && !drifts) co_return;
  if (plan.has_forward_sweep())
    sweeps.push_back(co_await meters.ForwardSweep(plan.forward_sweep()));
  for (int pass = 1; pass <= 2 && plan.has_reverse_sweep(); ++pass) {
    sweeps.push_back(co_await meters.ReverseSweep(plan.reverse_sweep(), pass));
  }
  for (v1::Sweep& sweep : sweeps) sweep.set_on_drift(!scheduled);
}

}  // namespace

Task<DeviceReadout> ReadDevice(Rig& rig, const CellMachine& cell, const Target& target) {
  const v1::Plan& plan = cell.plan();
  const Judge& judge = cell.live().judge;
  const v1::Device& device = *target.device;
  std::vector<Rig::Route> routes = {DriveRoute(target.seat)};
  if (plan.part().kind() != v1::PART_KIND_PHOTODIODE) routes.push_back(DetectorRoute(target.seat));
  Rig::Connection connection = co_await rig.Connect(std::move(routes));

  Meters meters(rig, plan, target.seat.board->spec);
  const double cell_amps = cell.cell().condition().current_a();
  DeviceReadout readout{co_await meters.Measure(cell_amps)};
  judge.Grade(device, readout.first);
  if (!target.control && !judge.NewFailures(plan, cell.cell(), device, readout.first).empty()) {
    Measurement second = co_await meters.Measure(cell_amps);
    judge.Grade(device, second);
    readout.second = std::move(second);
  }
  if (!target.control && readout.first.circuit.empty()) {
    co_await Sweep(meters, cell, judge.Drifts(plan, device, readout.first), readout.sweeps);
  }
  co_await rig.Disconnect(std::move(connection));
  co_return readout;
}

Task<bool> IsOpen(Rig& rig, const Target& target, Bias bias) {
  Rig::Connection connection = co_await rig.Connect({DriveRoute(target.seat)});
  const v1::Board& board = target.seat.board->spec;
  Meters meters(rig, v1::Plan::default_instance(), board);
  const bool open = ShowsOpen(co_await meters.Apply(board.drive().meter(), bias), bias) &&
                    ShowsOpen(co_await meters.Apply(board.drive().meter(), bias, true), bias);
  co_await rig.Disconnect(std::move(connection));
  co_return open;
}

}  // namespace agelab::engine
