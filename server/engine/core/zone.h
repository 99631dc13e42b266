#pragma once

#include <functional>
#include <list>
#include <optional>
#include <vector>

#include "server/engine/core/cell_machine.h"

namespace agelab::engine {

// What a zone has to know of the rest of the lab.
struct Surroundings {
  bool stopping = false;  // The daemon is.
  bool tasks_confirm_themselves = false;
  std::function<bool(const CellMachine&)> bench_is_free;
};

// A chamber and the cells in it, of however many runs. Next() holds the order of precedence that
// the safety of the devices rests on.
class Zone {
 public:
  Zone(const v1::Instrument& chamber, const instruments::Rack& rack, Journal& journal)
      : rack_(rack), journal_(journal), chamber_(chamber, journal) {}

  void Add(LiveRun& run, v1::Cell& cell, const Moment& now);

  // Not to be called while a step is under way. A cell that is finished or cancelled leaves here,
  // with its phase set accordingly.
  Step Next(const Surroundings& around, const Moment& now);

  // Whether a newcomer, for whom the door has to be opened, would cost the others no cool-down.
  [[nodiscard]] bool IsOpenToNewcomers() const;
  [[nodiscard]] bool tripped() const { return journal_.Interlock(chamber_.scope()) != nullptr; }
  [[nodiscard]] const ChamberControl& chamber() const { return chamber_; }
  [[nodiscard]] std::size_t size() const { return cells_.size(); }
  // Changes when a cell comes, goes, or completes a readout.
  [[nodiscard]] std::int64_t Milestones() const;
  void Distrust() { chamber_.Distrust(); }

 private:
  [[nodiscard]] const v1::Alarm* InterlockOf(const CellMachine& cell) const;
  [[nodiscard]] Goal ChooseGoal(const Moment& now) const;
  [[nodiscard]] bool MayStayBiased(const CellMachine& cell) const;
  [[nodiscard]] bool AnyBiased() const;
  [[nodiscard]] bool IsAtRest(const CellMachine& cell) const;
  [[nodiscard]] Instant NextRound() const;

  Step Decide(const Surroundings& around, const Moment& now);
  std::optional<Step> MakeSafeAtOnce(const Moment& now);
  std::optional<Step> Observe(const Moment& now);
  std::optional<Step> Work(const Surroundings& around, const Moment& now);
  Step StartRound();
  bool RetireOne(const Moment& now);
  void Show(bool stopping, const Moment& now);

  const instruments::Rack& rack_;
  Journal& journal_;
  ChamberControl chamber_;
  std::list<CellMachine> cells_;
  Goal goal_;
  std::int64_t comings_and_goings_ = 0;

  // A round is a look at the chamber, and then at each biased cell.
  enum class Round : std::uint8_t { kStale, kAsked, kFresh };
  Round round_ = Round::kStale;
};

}  // namespace agelab::engine
