// A cell under bias: the monitor's checks, and the stress hours that rest on them.

#include <algorithm>

#include <fmt/core.h>

#include "proto/files/plan_terms.h"
#include "server/engine/core/cell_machine.h"

namespace agelab::engine {
namespace {

using Kind = FeedVerdict::Kind;
using namespace std::chrono_literals;

constexpr Duration kLookForOperator = 30s;

}  // namespace

double CellMachine::StageHours() const {
  return progress_.stage() == v1::STAGE_SCREEN ? progress_.screen_hours()
                                               : progress_.stress_hours();
}

double CellMachine::HoursLeftInPeriod() const {
  const bool screening = progress_.stage() == v1::STAGE_SCREEN;
  return (screening ? plan().screen().duration_hours() : progress_.next_readout_hours()) -
         StageHours();
}

Instant CellMachine::PeriodEnd() const {
  if (!progress_.biased() || !progress_.in_tolerance() || need() != Need::kStress) {
    return Instant::max();
  }
  return checked_at_ + FromHours(HoursLeftInPeriod());
}

std::vector<Feed> CellMachine::Feeds(bool with_live_devices) {
  std::vector<Feed> feeds = FeedsOf(plan(), cell_, rack_);
  std::erase_if(feeds, [&](const Feed& feed) { return feed.live.empty() == with_live_devices; });
  return feeds;
}

Step CellMachine::StartStress(const Moment& now) {
  // The intent, which is committed before any output goes on.
  progress_.set_biased(true);
  progress_.set_in_tolerance(false);
  *progress_.mutable_check_time() = ToTimestamp(now.utc);
  Save();
  checked_at_ = now.mono;
  known_off_ = false;
  reattaching_ = false;
  spent_feeds_off_ = true;
  return BiasOn{this, Feeds(true)};
}

void CellMachine::OnBiasOn() {
  check_wanted_ = true;
  chamber_within_ = true;
}

void CellMachine::OnBiasOff(const BiasOff& step, const Moment& now) {
  spent_feeds_off_ = true;
  if (step.only_spent) return;
  known_off_ = true;
  chore_.clear();
  must_switch_off_ = false;
  switch_off_tried_ = false;
  check_wanted_ = false;
  doubts_.reset();
  if (!progress_.biased()) return;
  Accrue(false, now);
  progress_.set_biased(false);
  Save();
}

void CellMachine::OnBiasLeftToOperator(const BiasOff& step, const std::string& chore,
                                       const Moment& now) {
  spent_feeds_off_ = true;
  if (step.only_spent) return;
  chore_ = chore;
  retry_at_ = now.mono + kLookForOperator;
}

void CellMachine::RequestCheck(const ChamberControl& chamber, const Moment& now) {
  if (const auto& status = chamber.status()) RecordChamber(*status, now);
  check_wanted_ = progress_.biased() && chamber.status().has_value();
  // One that has stopped may be passing through the band after any sort of excursion.
  chamber_within_ = !chamber.InStandby() && chamber.IsWithin(StressAim());
}

std::optional<Step> CellMachine::Monitor() {
  if (!progress_.biased() || !MayKeepBias()) return std::nullopt;
  if (check_wanted_) return ObserveCell{this, Feeds(true)};
  if (!spent_feeds_off_) return BiasOff{this, Feeds(false), true};
  return std::nullopt;
}

// The time between two checks is stress only if both were good, and they were as close together as
// the plan asks. Returns the hours since the last check.
double CellMachine::Accrue(bool good, const Moment& now) {
  const Duration gap = now.mono - checked_at_;
  const double hours = ToHours(gap);
  const bool watched = gap <= FromHours(1.5 * plan().monitor().every_hours()) + 1min;
  if (good && watched && progress_.in_tolerance()) {
    if (progress_.stage() == v1::STAGE_SCREEN) {
      progress_.set_screen_hours(progress_.screen_hours() + hours);
    } else {
      progress_.set_stress_hours(progress_.stress_hours() + hours);
    }
  } else if (good || !watched || progress_.in_tolerance()) {
    progress_.set_unverified_hours(progress_.unverified_hours() + hours);
  } else if (need() == Need::kStress && !chamber_within_) {
    progress_.set_excursion_hours(progress_.excursion_hours() + hours);
  }
  if (!watched) {
    const std::string message =
        fmt::format("there was no check for {:.3g} h under bias; that time is not counted", hours);
    Log(v1::EVENT_KIND_UNVERIFIED, message, now);
    journal_.Raise(v1::ALARM_KIND_OVERDUE, scope(), message, now);
    journal_.Clear(v1::ALARM_KIND_OVERDUE, scope(), now);
  }
  checked_at_ = now.mono;
  *progress_.mutable_check_time() = ToTimestamp(now.utc);
  progress_.set_in_tolerance(good);
  Save();
  return hours;
}

// Anything amiss is only believed when a second check shows the same.
bool CellMachine::Confirmed(std::span<const FeedVerdict> verdicts) {
  std::set<std::string> doubts;
  for (std::size_t i = 0; i < verdicts.size(); ++i) {
    if (verdicts[i].kind == Kind::kOverCurrent) return true;
    if (verdicts[i].kind != Kind::kGood) doubts.insert(fmt::format("\n{}", i));
    for (const auto& [target, mode] : verdicts[i].broken) doubts.insert(target.device->serial());
  }
  const bool repeated = doubts_ && std::ranges::includes(*doubts_, doubts);
  if (doubts.empty() || repeated) return true;
  // They only accumulate, so that a flickering contact cannot keep this up for ever.
  if (doubts_) doubts.merge(*doubts_);
  doubts_ = std::move(doubts);
  return false;
}

void CellMachine::Summarise(std::span<const FeedVerdict> verdicts, double hours) {
  auto& summaries = journal_.ChangesOf(live_.run).summaries;
  double volts = 0;
  int boards = 0;
  for (const FeedVerdict& verdict : verdicts) {
    volts += verdict.volts_per_device.value_or(0);
    boards += verdict.volts_per_device ? 1 : 0;
    for (const auto& [target, quantity, value] : verdict.samples) {
      const std::string& serial = target.device->serial();
      v1::Summary& summary = summaries[{serial, progress_.readouts(), std::string(quantity.name)}];
      const bool first = summary.count() == 0;
      summary.set_device(serial);
      summary.set_period(progress_.readouts());
      summary.set_quantity(std::string(quantity.name));
      summary.set_minimum(first ? value : std::min(summary.minimum(), value));
      summary.set_maximum(first ? value : std::max(summary.maximum(), value));
      summary.set_count(summary.count() + 1);
    }
  }
  if (boards == 0 || progress_.stage() != v1::STAGE_AGING) return;
  const double weight = progress_.stress_hours() > 0 ? hours / progress_.stress_hours() : 1;
  const double mean = progress_.stress_voltage_v();
  progress_.set_stress_voltage_v(mean + (weight * ((volts / boards) - mean)));
}

void CellMachine::RecordBreak(v1::Device& device, std::string_view mode, double after_hours,
                              double by_hours, const Moment& now) {
  v1::Failure failure;
  failure.set_mode(std::string(mode));
  failure.set_stage(progress_.stage());
  failure.set_after_hours(after_hours);
  failure.set_by_hours(by_hours);
  RecordFailure(device, failure, now);
  spent_feeds_off_ = false;
}

void CellMachine::Object(const FeedVerdict& verdict, const Feed& feed, double unseen_hours,
                         const Moment& now) {
  // Its operator has been asked, and stress hours stand still until it is set.
  if (feed.manual && verdict.kind == Kind::kOffLevel) return;
  must_switch_off_ = true;
  if (verdict.kind == Kind::kOverCurrent) {
    journal_.Raise(v1::ALARM_KIND_OVER_CURRENT, scope(), verdict.message, now);
  } else if (verdict.kind == Kind::kOpenString && feed.board->spec.has_drive()) {
    instruments::Bias bias = feed.bias;
    bias.level = std::min(bias.level, 1e-3);
    bias.compliance = plan().part().ratings().forward_voltage_v();
    open_string_ = {feed.live, bias, unseen_hours, verdict.message};
  } else if (!reattaching_) {  // An output that is found off after a restart is simply set again.
    OnFault(verdict.message, now);
  }
}

void CellMachine::OnObserved(const ObserveCell& step, std::span<const FeedReading> readings,
                             const Moment& now) {
  std::vector<FeedVerdict> verdicts;
  std::size_t broken = 0;
  std::size_t live = 0;
  for (std::size_t i = 0; i < readings.size(); ++i) {
    broken += verdicts.emplace_back(Assess(plan(), step.feeds[i], readings[i])).broken.size();
    live += step.feeds[i].live.size();
  }
  if (!Confirmed(verdicts)) return;
  doubts_.reset();
  check_wanted_ = false;
  if (DoubtsWiring(broken, live, now)) return;

  const auto worst = std::ranges::min_element(verdicts, {}, [](const FeedVerdict& verdict) {
    return std::pair(verdict.kind == Kind::kGood, verdict.kind);
  });
  const bool fed = worst == verdicts.end() || worst->kind == Kind::kGood;
  if (progress_.in_tolerance() && !chamber_within_ && need() == Need::kStress) {
    Log(v1::EVENT_KIND_EXCURSION, "the chamber is out of tolerance; stress hours stand still", now);
  }
  const double before = StageHours();
  const double unseen_hours = Accrue(fed && chamber_within_, now);
  RecordMonitors(verdicts, now);
  if (fed && chamber_within_) {
    relapses_ = 0;
    progress_.set_wiring_checked(false);
    Summarise(verdicts, StageHours() - before);
  }
  for (const FeedVerdict& verdict : verdicts) {
    if (!verdict.bench_fault.empty()) {
      journal_.Raise(v1::ALARM_KIND_BENCH_FAULT, scope(), verdict.bench_fault, now);
    }
    for (const auto& [target, mode] : verdict.broken) {
      RecordBreak(*target.device, mode, before, StageHours(), now);
    }
  }
  if (!fed) Object(*worst, step.feeds[worst - verdicts.begin()], unseen_hours, now);
  reattaching_ = false;
  if (HoursLeftInPeriod() <= kHoursEpsilon && !progress_.has_readout_due_time())
    MakeReadoutDue(now);
}

void CellMachine::OnInspected(std::span<const Target> open, const Moment& now) {
  const std::optional<OpenString> string = std::exchange(open_string_, std::nullopt);
  if (!string) return;
  if (open.empty()) OnFault(string->message, now);
  if (DoubtsWiring(open.size(), string->targets.size(), now)) return;
  for (const Target& target : open) {
    RecordBreak(*target.device, files::kOpen, StageHours(), StageHours() + string->unseen_hours,
                now);
  }
}

}  // namespace agelab::engine
