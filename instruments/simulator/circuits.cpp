// What the meters find at their terminals.

#include <algorithm>
#include <limits>

#include "instruments/simulator/world.h"

namespace agelab::simulator {
namespace {

constexpr double kBenchC = 20;
constexpr double kShortOhm = 0.05;
// Stray light and the amplifier's offset.
constexpr double kDetectorDarkVolts = 2e-3;
constexpr double kInfinite = std::numeric_limits<double>::infinity();

// The highest x up to `limit` at which a rising `response` is within `bound`.
template <typename Response>
double HighestWithin(Response response, double limit, double bound) {
  if (response(limit) <= bound) return limit;
  double low = 0;
  double high = limit;
  for (int halving = 0; halving < 40; ++halving) {
    const double middle = (low + high) / 2;
    (response(middle) <= bound ? low : high) = middle;
  }
  return low;
}

template <typename AmpsAt>
Flow FlowInto(AmpsAt amps_at, const Output& output) {
  const double volts = HighestWithin(amps_at, output.volts, output.amps);
  const bool limited = volts < output.volts;
  return {limited ? output.amps : amps_at(volts), volts, !limited};
}

// Infinite for a short.
double ReverseAmpsOf(const Device* device, double volts, double temp_c) {
  if (device == nullptr || device->circuit() == Device::Circuit::kOpen) return 0;
  if (device->circuit() == Device::Circuit::kShort) return volts > 0 ? kInfinite : 0;
  return device->ReverseAmps(volts, temp_c);
}

}  // namespace

double World::AmbientC(const Board& board) {
  return board.chamber == nullptr ? kBenchC : board.chamber->oven.devices_c();
}

// While current flows. A `duty` of zero is for a reading too brief to warm the junction.
Flow World::SeriesFlow(std::span<const Socket> sockets, const Output& output, double duty) {
  const auto is_open = [](const Socket& socket) {
    return socket.part == nullptr ? !socket.linked
                                  : socket.part->device.circuit() == Device::Circuit::kOpen;
  };
  if (std::ranges::any_of(sockets, is_open)) return {0, output.volts, true};
  double volts = 0;
  const auto volts_at = [&](double amps) {
    volts = 0;
    for (const Socket& socket : sockets) {
      if (socket.part == nullptr) continue;
      const Device& device = socket.part->device;
      volts +=
          device.circuit() == Device::Circuit::kShort
              ? amps * kShortOhm
              : device.At(amps, device.JunctionTemp(amps, duty, AmbientC(*socket.board))).volts;
    }
    return volts;
  };
  const double amps = HighestWithin(volts_at, output.amps, output.volts);
  return {amps, amps < output.amps ? output.volts : volts, amps < output.amps};
}

double World::ParallelAmps(const Socket& socket, double volts) {
  const Device* device = socket.part == nullptr ? nullptr : &socket.part->device;
  return std::min(ReverseAmpsOf(device, volts, AmbientC(*socket.board)),
                  volts / socket.board->wiring->series_ohm());
}

Flow World::BoardFlow(const Board& board) {
  if (!board.source->on) return {};
  if (!board.wiring->spec.has_sense()) return SeriesFlow(board.sockets, *board.source, board.duty);
  return FlowInto(
      [&](double volts) {
        double amps = 0;
        for (const Socket& socket : board.sockets) amps += ParallelAmps(socket, volts);
        return amps;
      },
      *board.source);
}

double World::LightWatts(const Socket& socket) {
  const std::string& smu = socket.board->wiring->spec.drive().meter();
  const Output& output = outputs_[{smu, 1}];
  const bool driven = output.on && !output.negative &&
                      std::ranges::count(closed_[smu], &socket, &Route::socket) > 0;
  if (!driven || socket.part == nullptr || socket.dead_detector) return 0;
  const Device& device = socket.part->device;
  if (device.circuit() != Device::Circuit::kSound) return 0;
  return device.At(SeriesFlow({&socket, 1}, output, 0).amps, AmbientC(*socket.board)).watts;
}

Flow World::MeterFlow(const Route& route, const Output& output) {
  const Socket& socket = *route.socket;
  const Device* device = socket.part == nullptr ? nullptr : &socket.part->device;
  const double temp_c = AmbientC(*socket.board);
  if (route.path == Path::kDrive && !output.negative) {
    const Flow flow = SeriesFlow({&socket, 1}, output, 0);
    CheckRatings(socket, flow.amps, 1, 0);
    return flow;
  }
  // An optocoupler's open or short is in its LED, and leaves the detector as it was.
  const bool on_detector = route.path == Path::kDetector && device != nullptr;
  const double photo_a = on_detector ? device->detector_gain() * LightWatts(socket) : 0;
  const Flow flow = FlowInto(
      [&](double volts) {
        return on_detector ? device->ReverseAmps(volts, temp_c) + (photo_a * std::min(volts, 1.0))
                           : ReverseAmpsOf(device, volts, temp_c);
      },
      output);
  CheckRatings(socket, 0, 1, flow.volts);
  return flow;
}

Flow World::MeasureOutput(const std::string& source, int number) {
  const Output& output = outputs_[{source, number}];
  if (!output.on) return {};
  if (const auto fed = board_of_output_.find({source, number}); fed != board_of_output_.end()) {
    const Board& board = *fed->second;
    CatchUp(board.chamber);
    // The meters average over the pulses. Between them the current takes the bypass.
    const Flow flow = BoardFlow(board);
    return {(board.duty * flow.amps) + ((1 - board.duty) * output.amps), board.duty * flow.volts,
            flow.at_voltage_limit && board.duty == 1};
  }
  if (closed_[source].empty()) return {0, output.volts, true};
  const Route& route = **closed_[source].begin();
  CatchUp(route.socket->board->chamber);
  return MeterFlow(route, output);
}

double World::MeasureVolts(const std::string& voltmeter) {
  // Sources that are joined give their mean, which is no reading of any of them.
  double volts = 0;
  for (const Route* route : closed_[voltmeter]) {
    const Socket& socket = *route->socket;
    const v1::Board& spec = socket.board->wiring->spec;
    CatchUp(socket.board->chamber);
    volts +=
        route->path == Path::kSense
            ? ParallelAmps(socket, BoardFlow(*socket.board).volts) * spec.sense().resistor_ohm()
            : kDetectorDarkVolts + (LightWatts(socket) * spec.detector().sensitivity_v_per_w());
  }
  return volts / static_cast<double>(std::max<std::size_t>(closed_[voltmeter].size(), 1));
}

}  // namespace agelab::simulator
