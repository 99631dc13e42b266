#include "instruments/rack/offers.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "proto/files/field_check.h"
#include "proto/files/names.h"
#include "proto/files/plan_terms.h"
#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

using files::Dimension;
using files::FormatQuantity;

// Narrows boards down by one demand after another, and reports the demand that leaves none.
class Shortlist {
 public:
  Shortlist(const v1::Plan& plan, const Rack& rack, files::Problems& problems)
      : plan_(plan), rack_(rack), problems_(problems) {
    for (const Board& board : rack.boards) boards_.push_back(&board);
  }

  template <typename Suits>
  void Keep(Suits suits, const std::string& field, const std::string& complaint) {
    if (boards_.empty()) return;
    std::erase_if(boards_, [&](const Board* board) { return !suits(*board); });
    if (boards_.empty()) problems_.Add(field, complaint);
  }

  void KeepAtTemperature(double temp_c, const std::string& field) {
    std::set<std::string> ranges;
    for (const Board* board : boards_) {
      const v1::Instrument& chamber = ChamberOf(*board);
      ranges.insert(fmt::format("{:g} to {:g} °C", chamber.min_temp_c(), chamber.max_temp_c()));
    }
    Keep(
        [&](const Board& board) {
          return temp_c >= ChamberOf(board).min_temp_c() && temp_c <= ChamberOf(board).max_temp_c();
        },
        field,
        fmt::format("{:g} °C is beyond the rating of every chamber that could be used ({})", temp_c,
                    fmt::join(ranges, ", ")));
  }

  // `at` is the cell or the screen.
  void KeepForStress(const v1::Condition& stress, const std::string& at) {
    KeepAtTemperature(stress.temp_c(), at + ".temperature");
    Keep([&](const Board& b) { return !stress.has_rh_pct() || ChamberOf(b).humid(); },
         at + ".humidity", "no chamber that could be used is marked `humid: true`");
    const std::string field = at + (stress.has_voltage_v() ? ".voltage" : ".current");
    Keep([&](const Board& b) { return b.spec.has_sense() == stress.has_voltage_v(); }, field,
         stress.has_voltage_v() ? "a voltage needs a parallel board, which is one with `sense`"
                                : "a current needs a series board, which is one without `sense`");
    Keep([&](const Board& b) { return b.spec.gate().empty() != stress.has_duty_pct(); }, field,
         "pulses need a board with a `gate`, and a steady current one without");
    std::set<std::string> ratings;
    for (const Board* board : boards_) {
      for (const OperatingPoint& corner : rack_.SourceRating(*board).corners) {
        ratings.insert(
            fmt::format("{} to {:g} A at up to {:g} V",
                        FormatQuantity(rack_.SourceRating(*board).min_amps, Dimension::kCurrent),
                        corner.amps, corner.volts));
      }
    }
    Keep([&](const Board& board) { return Capacity(board, stress) > 0; }, field,
         fmt::format("{} is beyond the rating of every source that could be used ({})",
                     stress.has_voltage_v()
                         ? FormatQuantity(stress.voltage_v(), Dimension::kVoltage)
                         : fmt::format("{} at {:g} V",
                                       FormatQuantity(stress.current_a(), Dimension::kCurrent),
                                       plan_.part().ratings().forward_voltage_v()),
                     fmt::join(ratings, ", ")));
    if (!stress.has_voltage_v()) return;
    Keep(
        [&](const Board& board) {
          return stress.voltage_v() / board.series_ohm() <=
                 plan_.part().ratings().reverse_current_a();
        },
        field, "a board's resistors would let through more than the part's rated reverse current");
  }

  // `cell_a` is the current of a spot that has none of its own.
  void KeepForReadout(double cell_a) {
    const v1::ReadoutPlan& readout = plan_.readout();
    const v1::Ratings& ratings = plan_.part().ratings();
    const v1::PartKind kind = plan_.part().kind();
    Keep([](const Board& board) { return board.spec.has_drive(); }, "readout",
         "no board that could be used has a `drive` to read its devices with");
    const bool emitter = kind == v1::PART_KIND_EMITTER;
    const bool photodiode = kind == v1::PART_KIND_PHOTODIODE;
    Keep(
        [&](const Board& board) {
          return photodiode ||
                 (board.spec.has_detector() &&
                  (rack_.ModelOf(board.spec.detector().meter()).role == Role::kSmu) != emitter);
        },
        "readout",
        fmt::format("no board that could be used has a `detector` with {}",
                    emitter ? "a voltmeter or a power meter" : "an SMU"));

    const auto keep = [&](const char* field, bool asked, OperatingPoint point, bool on_detector) {
      if (!asked) return;
      Keep(
          [&](const Board& board) {
            return on_detector ? Reaches(board.spec.detector(), point)
                               : Reaches(board.spec.drive(), point);
          },
          field,
          fmt::format("{} at {:g} V is beyond the rating of the SMU or its scanner",
                      FormatQuantity(point.amps, Dimension::kCurrent), point.volts));
    };
    const double forward_v = ratings.forward_voltage_v();
    const double reverse_a = ratings.reverse_current_a();
    keep("readout.spot.current", readout.has_spot(),
         {AGELAB_OPTIONAL(readout.spot(), current_a).value_or(cell_a), forward_v}, false);
    keep("readout.ctr.current", readout.has_ctr(), {readout.ctr().current_a(), forward_v}, false);
    keep("readout.ctr.voltage", readout.has_ctr(), {reverse_a, readout.ctr().voltage_v()}, true);
    keep("readout.dark_current.voltage", readout.has_dark_current(),
         {reverse_a, readout.dark_current().voltage_v()}, !photodiode);
    keep("readout.forward_sweep.to", readout.has_forward_sweep(),
         {readout.forward_sweep().to_a(), forward_v}, false);
    keep("readout.reverse_sweep.to", readout.has_reverse_sweep(),
         {reverse_a, readout.reverse_sweep().to_v()}, false);
  }

  // As many as the source can drive in series, or keep at their voltage were they all to short.
  [[nodiscard]] int Capacity(const Board& board, const v1::Condition& stress) const {
    const OutputRating& rating = rack_.SourceRating(board);
    int devices = board.spec.sockets();
    const auto fits = [&] {
      if (!stress.has_voltage_v()) {
        return rating.MaxVoltsAt(stress.current_a()) >=
               devices * plan_.part().ratings().forward_voltage_v();
      }
      return rating.MaxVoltsAt(ParallelCompliance(rack_, board, devices, stress.voltage_v())) >=
             stress.voltage_v();
    };
    while (devices > 0 && !fits()) --devices;
    return devices;
  }

  [[nodiscard]] const std::vector<const Board*>& boards() const { return boards_; }

 private:
  [[nodiscard]] const v1::Instrument& ChamberOf(const Board& board) const {
    return rack_.instruments.at(board.spec.chamber()).spec;
  }

  template <typename Wiring>
  [[nodiscard]] bool Reaches(const Wiring& wiring, OperatingPoint point) const {
    const OperatingPoint& relay =
        wiring.scanner().empty() ? point : rack_.ModelOf(wiring.scanner()).max_switched;
    return rack_.ModelOf(wiring.meter()).outputs.front().MaxVoltsAt(point.amps) >= point.volts &&
           relay.amps >= point.amps && relay.volts >= point.volts;
  }

  const v1::Plan& plan_;
  const Rack& rack_;
  files::Problems& problems_;
  std::vector<const Board*> boards_;
};

void CheckBench(const v1::Plan& plan, double cell_a, const Rack& rack, files::Problems& problems) {
  std::vector<std::string> benches;
  for (const Board& board : rack.boards) {
    if (board.is_bench()) benches.push_back(board.spec.name());
  }
  const std::string& name = plan.readout().bench();
  Shortlist bench(plan, rack, problems);
  bench.Keep([&](const Board& board) { return board.is_bench() && board.spec.name() == name; },
             "readout.bench",
             fmt::format("the rack has no bench {}; {}", files::Quoted(name),
                         files::Suggestion(name, benches)));
  bench.KeepForReadout(cell_a);
}

}  // namespace

std::vector<ChamberOffer> OffersForCell(const v1::Plan& plan, int index, const Rack& rack,
                                        files::Problems& problems) {
  const v1::CellPlan& cell = plan.cells(index);
  const std::string at = files::Item("cells", index);
  std::vector<std::string> chambers;
  for (const Board& board : rack.boards) {
    if (!board.is_bench() && std::ranges::count(chambers, board.spec.chamber()) == 0) {
      chambers.push_back(board.spec.chamber());
    }
  }
  Shortlist shortlist(plan, rack, problems);
  shortlist.Keep(
      [&](const Board& board) {
        return !board.is_bench() &&
               (cell.chamber().empty() || board.spec.chamber() == cell.chamber());
      },
      at + ".chamber",
      fmt::format("the rack has no such chamber with boards in it; {}",
                  files::Suggestion(cell.chamber(), chambers)));
  std::vector<v1::Condition> stresses = {files::ConditionOf(cell)};
  shortlist.KeepForStress(stresses.back(), at);
  if (plan.has_screen()) {
    shortlist.KeepForStress(stresses.emplace_back(files::ConditionOf(plan.screen())), "screen");
  }
  if (plan.readout().has_temp_c()) {
    shortlist.KeepAtTemperature(plan.readout().temp_c(), "readout.temperature");
  }
  if (plan.readout().has_bench()) {
    CheckBench(plan, cell.current_a(), rack, problems);
  } else if (files::RackReadsOut(plan)) {
    shortlist.KeepForReadout(cell.current_a());
  }

  std::vector<ChamberOffer> offers;
  for (const std::string& chamber : chambers) {
    ChamberOffer offer{chamber};
    for (const Board* board : shortlist.boards()) {
      if (board->spec.chamber() != chamber) continue;
      offer.boards.push_back({board, std::min(shortlist.Capacity(*board, stresses.front()),
                                              shortlist.Capacity(*board, stresses.back()))});
    }
    if (!offer.boards.empty()) offers.push_back(std::move(offer));
  }
  return offers;
}

std::vector<Offer> OffersForControls(const v1::Plan& plan, const Rack& rack,
                                     files::Problems& problems) {
  Shortlist shortlist(plan, rack, problems);
  shortlist.Keep(
      [&](const Board& b) { return b.is_bench() && b.spec.name() != plan.readout().bench(); },
      "controls", "control devices need a bench of their own: a board with no chamber or source");
  shortlist.KeepForReadout(0);
  std::vector<Offer> offers;
  for (const Board* board : shortlist.boards()) offers.push_back({board, board->spec.sockets()});
  return offers;
}

}  // namespace agelab::instruments
