#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "server/engine/core/judge.h"
#include "server/engine/core/step.h"

namespace agelab::engine {

// So many devices do not break in the same instant.
inline constexpr std::size_t kTooManyAtOnce = 3;

// A run that is not over.
struct LiveRun {
  v1::Run run;
  Judge judge;
  std::int64_t order = 0;  // Of submission.
  bool abandoned = false;  // Cancelled by force.
  std::string stranded;    // Why this daemon's rack cannot carry it on, if it cannot.
};

// What a cell asks of its chamber. Where cells differ, the first of these prevails.
enum class Need : std::uint8_t { kHands, kReadout, kStress, kRest };

// One cell in its chamber. All that must outlive the daemon is in its v1::Cell; the members here
// start out as "unknown", which is what makes a new process ask the instruments again.
class CellMachine {
 public:
  // The references must outlive it.
  CellMachine(LiveRun& live, v1::Cell& cell, const instruments::Rack& rack, Journal& journal,
              const Moment& now);

  [[nodiscard]] const LiveRun& live() const { return live_; }
  [[nodiscard]] const v1::Plan& plan() const { return live_.run.plan(); }
  [[nodiscard]] const v1::Cell& cell() const { return cell_; }
  [[nodiscard]] const v1::CellProgress& progress() const { return progress_; }
  [[nodiscard]] Scope scope() const { return {.run = live_.run.id(), .cell = cell_.name()}; }

  [[nodiscard]] Need need() const;
  // The climate for kReadout or kStress.
  [[nodiscard]] Aim aim() const;
  [[nodiscard]] const std::optional<Instant>& held_since() const { return held_since_; }
  [[nodiscard]] const std::string& hold_reason() const { return hold_reason_; }
  // What an operator has yet to do for its bias to be off, if anything.
  [[nodiscard]] const std::string& chore() const { return chore_; }
  // Sources off and relays open, as confirmed by this process.
  [[nodiscard]] bool IsSafe() const { return known_off_ && isolated_; }
  [[nodiscard]] bool sources_off() const { return known_off_; }
  [[nodiscard]] bool MayKeepBias() const { return !held_since_ && !must_switch_off_; }

  // Bookkeeping that only time brings about.
  void Review(const Moment& now);
  // The next thing towards IsSafe, unless that has just failed.
  std::optional<Step> SwitchOff(const Moment& now);
  // The monitor's steps, while it is biased.
  std::optional<Step> Monitor();
  // The chamber has just been asked.
  void RequestCheck(const ChamberControl& chamber, const Moment& now);
  // The next thing towards its need. `small` asks for a step that is soon over.
  std::optional<Step> Work(const ChamberControl& chamber, bool small, const Moment& now);
  // Posts the next task, or with `possible` false takes back one that nobody has done.
  void OfferTask(bool possible, bool bench_is_free, bool confirmed, const Moment& now);
  // Reads out now rather than cooling the chamber again shortly.
  void JoinReadoutIfNear(const Moment& now);

  // When the monitor has to look, to end the stress period on time.
  [[nodiscard]] Instant PeriodEnd() const;
  // When Review, SwitchOff or Work will next have something new.
  [[nodiscard]] Instant NextDeadline(const Moment& now) const;

  void Show(v1::Phase phase, const std::string& problem, const ChamberControl& chamber);
  void Leave(v1::Phase phase, const Moment& now);
  void Log(v1::EventKind kind, const std::string& message, const Moment& now,
           const std::string& device = "");

  // Outcomes.
  void OnBiasOn();
  void OnBiasOff(const BiasOff& step, const Moment& now);
  void OnBiasLeftToOperator(const BiasOff& step, const std::string& chore, const Moment& now);
  void OnIsolated() { isolated_ = true; }
  void OnObserved(const ObserveCell& step, std::span<const FeedReading> readings,
                  const Moment& now);
  void OnInspected(std::span<const Target> open, const Moment& now);
  // There may be fewer readouts than targets.
  void OnReadOut(const ReadOut& step, std::span<const DeviceReadout> readouts, const Moment& now);
  void OnProbed(const Moment& now);
  void OnTaskCarriedOut(const Moment& now);
  void OnFault(const std::string& message, const Moment& now);
  // The step was cut short, by an emergency stop or by bias that should not be there.
  void OnInterrupted();

 private:
  struct OpenString {
    std::vector<Target> targets;
    instruments::Bias bias;
    double unseen_hours = 0;
    std::string message;
  };

  void Save() { journal_.Save(live_.run, cell_); }
  [[nodiscard]] bool IsFinished() const;
  [[nodiscard]] Aim StressAim() const;
  void RecordFailure(v1::Device& device, const v1::Failure& failure, const Moment& now);
  void Release(const Moment& now);
  bool DoubtsWiring(std::size_t broken, std::size_t seen, const Moment& now);

  // In cell_stress.cpp.
  [[nodiscard]] double StageHours() const;
  [[nodiscard]] double HoursLeftInPeriod() const;
  [[nodiscard]] std::vector<Feed> Feeds(bool with_live_devices);
  Step StartStress(const Moment& now);
  double Accrue(bool good, const Moment& now);
  bool Confirmed(std::span<const FeedVerdict> verdicts);
  void RecordMonitors(std::span<const FeedVerdict> verdicts, const Moment& now);
  void RecordChamber(const instruments::ChamberStatus& status, const Moment& now);
  void Summarise(std::span<const FeedVerdict> verdicts, double hours);
  void RecordBreak(v1::Device& device, std::string_view mode, double after_hours, double by_hours,
                   const Moment& now);
  void Object(const FeedVerdict& verdict, const Feed& feed, double unseen_hours, const Moment& now);

  // In cell_readout.cpp.
  void MakeReadoutDue(const Moment& now);
  std::optional<Step> NextReadOut(bool brief);
  void Record(const Target& target, const DeviceReadout& readout, const Moment& now);
  void FinishReadout(const Moment& now);

  LiveRun& live_;
  v1::Cell& cell_;
  v1::CellProgress& progress_;
  const instruments::Rack& rack_;
  Journal& journal_;

  bool known_off_ = false;
  bool isolated_ = false;
  bool must_switch_off_ = false;
  bool spent_feeds_off_ = false;
  std::string chore_;

  Instant checked_at_;
  bool reattaching_ = true;  // Until the first check of this process.
  bool check_wanted_ = false;
  bool chamber_within_ = false;
  std::optional<std::set<std::string>> doubts_;  // Of a check that is being repeated.
  std::optional<OpenString> open_string_;
  Instant readout_due_at_;

  std::optional<Instant> held_since_;
  std::string hold_reason_;
  Instant retry_at_;
  Duration back_off_{};
  bool switch_off_tried_ = false;
  int relapses_ = 0;
};

}  // namespace agelab::engine
