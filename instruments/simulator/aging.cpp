// The passing of time in a chamber.

#include <algorithm>
#include <cmath>

#include "instruments/simulator/world.h"

namespace agelab::simulator {

std::vector<World::Stressed> World::UnderStress(const Chamber& chamber) {
  const double ambient_c = chamber.oven.devices_c();
  const double rh_pct = chamber.oven.rh_pct();
  std::vector<Stressed> stressed;
  for (const Board* board : chamber.boards) {
    if (!board->source->on || board->duty == 0) continue;
    const Flow flow = BoardFlow(*board);
    const bool parallel = board->wiring->spec.has_sense();
    const double amps = parallel ? 0 : flow.amps;
    const double volts = parallel ? flow.volts : 0;
    if (amps == 0 && volts == 0) continue;
    const ExposureKey key(std::lround(chamber.oven.air_c()),
                          chamber.humid ? std::lround(rh_pct) : 0, amps, volts, board->duty);
    for (const Socket& socket : board->sockets) {
      Part* part = socket.part;
      if (part == nullptr || part->device.circuit() != Device::Circuit::kSound) continue;
      CheckRatings(socket, amps, board->duty, volts);
      const double junction_c = part->device.JunctionTemp(amps, board->duty, ambient_c);
      stressed.push_back({part, {junction_c, amps * board->duty, rh_pct, volts}, key});
    }
  }
  return stressed;
}

void World::CheckClimate(const Chamber& chamber) {
  const v1::Ratings& ratings = physics_.ratings();
  const bool too_hot = ratings.has_temp_c() && chamber.oven.devices_c() > ratings.temp_c();
  if (!too_hot && !chamber.oven.condensing()) return;
  for (const Board* board : chamber.boards) {
    if (std::ranges::none_of(board->sockets, [](const Socket& s) { return s.part; })) continue;
    Abuse(too_hot ? "the devices in " + board->wiring->spec.chamber() + " got hotter than rated"
                  : "water condensed on the devices in " + board->wiring->spec.chamber());
  }
}

void World::CatchUp(Chamber* chamber) {
  constexpr double kShortestStepHours = 1e-7;
  while (chamber != nullptr && chamber->hours < hours_) {
    const std::vector<Stressed> stressed = UnderStress(*chamber);
    double step = chamber->oven.StepHours();
    // A step ends where a device breaks, since that changes the current of its neighbours.
    for (const Stressed& one : stressed) {
      step = std::min(step, one.part->device.HoursToBreak(one.load));
    }
    const double until = std::min(chamber->hours + std::max(step, kShortestStepHours), hours_);
    step = until - chamber->hours;
    for (const auto& [part, load, key] : stressed) {
      part->device.Age(load, step);
      Exposure& exposure = part->exposures[key];
      exposure.hours += step;
      exposure.junction_degree_hours += step * load.junction_c;
    }
    chamber->oven.Advance(step);
    chamber->hours = until;
    CheckClimate(*chamber);
  }
}

}  // namespace agelab::simulator
