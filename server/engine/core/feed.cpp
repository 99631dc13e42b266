#include "server/engine/core/feed.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "proto/files/plan_terms.h"
#include "proto/files/quantity.h"
#include "server/engine/core/program.h"

namespace agelab::engine {
namespace {

using files::Dimension;
using files::FormatQuantity;
using instruments::Board;
using instruments::Force;
using Kind = FeedVerdict::Kind;

bool IsNear(double value, double wanted, double tolerance_pct) {
  return std::abs(value - wanted) <= wanted * tolerance_pct / 100;
}

FeedVerdict Objection(Kind kind, const Feed& feed, std::string_view what) {
  const v1::SourceWiring& source = feed.board->spec.source();
  return {kind, fmt::format("board {} (output {} of {}) {}", feed.board->spec.name(),
                            source.output(), source.instrument(), what)};
}

FeedVerdict AssessParallel(const v1::Plan& plan, const Feed& feed, const FeedReading& reading,
                           double volts) {
  const double level = feed.bias.level;
  if (!IsNear(volts, level, plan.tolerance().bias_pct())) {
    const bool over = volts > level * (1 + (plan.monitor().over_current_pct() / 100));
    return Objection(over ? Kind::kOverCurrent : Kind::kOffLevel, feed,
                     fmt::format("has {:.4g} V instead of {:g} V", volts, level));
  }
  FeedVerdict verdict;
  const double shorted_a = level / feed.board->series_ohm();
  for (std::size_t i = 0; const Target& target : feed.live) {
    const std::optional<double> amps = reading.sense_amps.at(i++);
    if (!amps || std::abs(*amps) > 1.5 * shorted_a) {
      verdict.bench_fault =
          "the sense meter is over its range at socket " + target.seat.socket->name;
      continue;
    }
    verdict.samples.push_back({target, files::kStressCurrent, *amps});
    if (*amps > 0.9 * shorted_a) verdict.broken.emplace_back(target, files::kShort);
  }
  return verdict;
}

FeedVerdict AssessSeries(const v1::Plan& plan, const Feed& feed, const FeedReading& reading,
                         double amps, double mean_volts) {
  const double level = feed.bias.level;
  const std::string currents =
      fmt::format("carries {} instead of {}", FormatQuantity(amps, Dimension::kCurrent),
                  FormatQuantity(level, Dimension::kCurrent));
  if (amps > level * (1 + (plan.monitor().over_current_pct() / 100))) {
    return Objection(Kind::kOverCurrent, feed, currents);
  }
  double duty = 1;
  if (feed.pulses) {
    if (!reading.pulses || !IsNear(reading.pulses->width_s, feed.pulses->width_s, 1) ||
        !IsNear(reading.pulses->period_s, feed.pulses->period_s, 1)) {
      return Objection(Kind::kOffLevel, feed, "is not getting its pulses");
    }
    duty = feed.pulses->width_s / feed.pulses->period_s;
  }
  const double volts = mean_volts / duty;
  const bool alone = feed.board->sockets.size() == 1;
  FeedVerdict verdict;
  if (volts > 0.97 * feed.bias.compliance) {
    if (alone && amps < level * (1 - (duty / 2))) {
      verdict.broken.emplace_back(feed.live.front(), files::kOpen);
      return verdict;
    }
    return Objection(alone ? Kind::kOffLevel : Kind::kOpenString, feed,
                     "is at its voltage limit; check its contacts, that each unused socket has a "
                     "shorting link, and the part's forward_voltage");
  }
  if (!IsNear(amps, level, plan.tolerance().bias_pct())) {
    return Objection(Kind::kOffLevel, feed, currents);
  }
  const double each = volts / static_cast<double>(feed.live.size());
  if (each < kShortVolts) {
    if (feed.live.size() > 1) return Objection(Kind::kOffLevel, feed, "has no voltage across it");
    verdict.broken.emplace_back(feed.live.front(), files::kShort);
    return verdict;
  }
  verdict.volts_per_device = each;
  for (const Target& target : feed.live)
    verdict.samples.push_back({target, files::kStressVoltage, each});
  return verdict;
}

}  // namespace

std::vector<Feed> FeedsOf(const v1::Plan& plan, v1::Cell& cell, const instruments::Rack& rack) {
  const v1::Condition stress = StressOf(plan, cell);
  std::vector<Feed> feeds;
  for (const std::string& name : cell.boards()) feeds.push_back({rack.FindBoard(name)});
  std::vector<int> present(feeds.size());
  for (v1::Device& device : *cell.mutable_devices()) {
    const instruments::Seat seat = rack.FindSeat(device.socket());
    const auto feed = std::ranges::find(feeds, seat.board, &Feed::board);
    if (!device.removed()) ++present[feed - feeds.begin()];
    if (IsLive(device)) feed->live.push_back({&device, seat});
  }
  const auto planned = std::ranges::find(plan.cells(), cell.name(), &v1::CellPlan::name);
  for (std::size_t i = 0; Feed & feed : feeds) {
    const int count = present[i++];
    if (stress.has_voltage_v()) {
      feed.bias = {Force::kVoltage, stress.voltage_v(),
                   ParallelCompliance(rack, *feed.board, count, stress.voltage_v())};
    } else {
      // A shorted neighbour drops no voltage, so the limit is for the live ones alone.
      feed.bias = {
          Force::kCurrent, stress.current_a(),
          static_cast<double>(feed.live.size()) * plan.part().ratings().forward_voltage_v()};
    }
    feed.bias.tolerance = plan.tolerance().bias_pct() / 100;
    feed.manual = rack.ModelOf(feed.board->spec.source().instrument()).is_manual();
    if (stress.has_duty_pct())
      feed.pulses = {planned->pulse().width_s(), planned->pulse().period_s()};
  }
  return feeds;
}

FeedVerdict Assess(const v1::Plan& plan, const Feed& feed, const FeedReading& reading) {
  const auto [amps, volts, in_compliance] = reading.source;
  if (!amps || !volts) return Objection(Kind::kOffLevel, feed, "reads over its range");
  return feed.bias.force == Force::kVoltage ? AssessParallel(plan, feed, reading, *volts)
                                            : AssessSeries(plan, feed, reading, *amps, *volts);
}

std::vector<const Board*> BoardsOf(const v1::Run& run, const v1::Cell& cell,
                                   const instruments::Rack& rack) {
  std::vector<const Board*> boards;
  for (const v1::Cell& other : run.cells()) {
    if (other.name() != cell.name() && !other.control()) continue;
    for (const std::string& name : other.boards()) boards.push_back(rack.FindBoard(name));
  }
  if (run.plan().readout().has_bench())
    boards.push_back(rack.FindBoard(run.plan().readout().bench()));
  return boards;
}

std::vector<std::string> InstrumentsOf(const v1::Run& run, const v1::Cell& cell,
                                       const instruments::Rack& rack) {
  std::set<std::string> names;
  for (const Board* board : BoardsOf(run, cell, rack)) {
    const v1::Board& spec = board->spec;
    names.insert({spec.source().instrument(), spec.gate(), spec.drive().meter(),
                  spec.drive().scanner(), spec.detector().meter(), spec.detector().scanner(),
                  spec.sense().meter(), spec.sense().scanner()});
  }
  names.erase("");
  return {names.begin(), names.end()};
}

}  // namespace agelab::engine
