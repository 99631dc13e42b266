#include "instruments/rack/placement.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include <fmt/core.h>

#include "instruments/rack/offers.h"
#include "proto/files/plan_terms.h"

namespace agelab::instruments {
namespace {

// Placing is bin packing. Real racks need a few tries; a hopeless plan must not hang the daemon.
constexpr int kMaxTries = 20'000;

using Boards = std::vector<Offer>;

struct Demand {
  int devices = 0;
  double hours = 0;
  std::string regime;
  std::vector<ChamberOffer> offers;
};

int CapacityOf(const Boards& boards) {
  return std::accumulate(boards.begin(), boards.end(), 0,
                         [](int sum, const Offer& offer) { return sum + offer.capacity; });
}

// The fewest boards that hold the devices, ending on the smallest that will do. None if too few.
Boards Choose(Boards boards, int devices) {
  Boards chosen;
  while (devices > 0 && !boards.empty()) {
    const auto waste = [&](const Offer& offer) {
      return std::pair(offer.capacity < devices, std::abs(offer.capacity - devices));
    };
    const auto best = std::ranges::min_element(boards, {}, waste);
    devices -= best->capacity;
    chosen.push_back(*best);
    boards.erase(best);
  }
  return devices > 0 ? Boards() : chosen;
}

// A depth-first search for places that all the cells can have at once, the most choosy cell first.
class Search {
 public:
  explicit Search(std::vector<Demand> demands)
      : demands_(std::move(demands)), order_(demands_.size()), chosen_(demands_.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [&](int cell) {
      return std::tuple(demands_[cell].offers.size(), -demands_[cell].devices, cell);
    });
  }

  std::optional<std::vector<Boards>> Run() {
    return PlaceFrom(0) ? std::optional(chosen_) : std::nullopt;
  }

  [[nodiscard]] int stuck_cell() const { return order_[deepest_]; }

 private:
  bool PlaceFrom(std::size_t depth) {
    if (depth == order_.size()) return true;
    deepest_ = std::max(deepest_, depth);
    const Demand& demand = demands_[order_[depth]];
    // A chamber that this cell can share is tried before an empty one.
    for (const bool share : {true, false}) {
      for (const auto& [chamber, boards] : demand.offers) {
        if (regimes_[chamber] != (share ? demand.regime : "")) continue;
        if (++tries_ > kMaxTries) return false;
        regimes_[chamber] = demand.regime;
        if (TryBoards(depth, boards)) return true;
        if (!share) regimes_.erase(chamber);
      }
    }
    return false;
  }

  bool TryBoards(std::size_t depth, Boards boards) {
    const int cell = order_[depth];
    std::erase_if(boards, [&](const Offer& offer) { return taken_.contains(offer.board); });
    chosen_[cell] = Choose(std::move(boards), demands_[cell].devices);
    if (chosen_[cell].empty()) return false;
    for (const Offer& offer : chosen_[cell]) taken_.insert(offer.board);
    if (PlaceFrom(depth + 1)) return true;
    for (const Offer& offer : chosen_[cell]) taken_.erase(offer.board);
    return false;
  }

  std::vector<Demand> demands_;
  std::vector<int> order_;
  std::vector<Boards> chosen_;
  std::map<std::string, std::string> regimes_;
  std::set<const Board*> taken_;
  std::size_t deepest_ = 0;
  int tries_ = 0;
};

void DropBooked(Boards& boards, const Occupancy& occupancy) {
  std::erase_if(boards, [&](const Offer& offer) {
    const std::string& name = offer.board->spec.name();
    return occupancy.boards.contains(name) || occupancy.readout_benches.contains(name);
  });
}

std::vector<Demand> WithoutWaiting(std::vector<Demand> demands, const Occupancy& occupancy) {
  for (Demand& demand : demands) {
    std::erase_if(demand.offers, [&](const ChamberOffer& offer) {
      const auto booked = occupancy.chambers.find(offer.chamber);
      return booked != occupancy.chambers.end() &&
             booked->second.regimes != std::set{demand.regime};
    });
    for (ChamberOffer& offer : demand.offers) DropBooked(offer.boards, occupancy);
  }
  return demands;
}

// Each cell, the longest first, gets the chamber that is free soonest.
std::vector<Boards> InTurns(const std::vector<Demand>& demands, Occupancy occupancy) {
  std::vector<int> order(demands.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int cell) { return std::pair(-demands[cell].hours, cell); });
  std::vector<Boards> chosen(demands.size());
  for (const int cell : order) {
    const Demand& demand = demands[cell];
    const auto best = std::ranges::min_element(demand.offers, {}, [&](const ChamberOffer& offer) {
      return std::pair(CapacityOf(offer.boards) < demand.devices,
                       occupancy.chambers[offer.chamber].free_in_hours);
    });
    occupancy.chambers[best->chamber].free_in_hours += demand.hours;
    chosen[cell] = Choose(best->boards, demand.devices);
  }
  return chosen;
}

std::vector<Demand> DemandsOf(const v1::Plan& plan, const std::string& run_id, const Rack& rack,
                              Occupancy occupancy, files::Problems& problems) {
  std::vector<Demand> demands;
  for (int i = 0; i < plan.cells_size(); ++i) {
    const v1::CellPlan& cell = plan.cells(i);
    std::multimap<double, ChamberOffer> by_wait;
    int most = 0;
    for (ChamberOffer& offer : OffersForCell(plan, i, rack, problems)) {
      most = std::max(most, CapacityOf(offer.boards));
      const double wait = occupancy.chambers[offer.chamber].free_in_hours;
      by_wait.emplace(wait, std::move(offer));
    }
    if (most > 0 && most < cell.devices()) {
      problems.Add(
          files::Item("cells", i) + ".devices",
          fmt::format("there are more devices than sockets: {} devices, but no chamber has "
                      "more than {} sockets that can drive them",
                      cell.devices(), most));
    }
    demands.push_back(
        {cell.devices(), cell.duration_hours(), RegimeOf(plan, run_id, files::ConditionOf(cell))});
    for (auto& [wait, offer] : by_wait) demands.back().offers.push_back(std::move(offer));
  }
  problems.ThrowIfAny();
  return demands;
}

// Spreads the devices evenly over the boards, which keeps the strings' voltages low. A streamed run
// has none.
void SeatDevices(v1::Cell& cell, const v1::Plan& plan, const Boards& boards) {
  for (const v1::DevicePlan& planned : plan.devices()) {
    if (planned.cell() != cell.name()) continue;
    v1::Device& device = *cell.add_devices();
    device.set_serial(planned.serial());
    *device.mutable_attributes() = planned.attributes();
  }
  cell.set_device_count(cell.devices_size());
  if (boards.empty()) return;
  std::vector<int> counts(boards.size());
  for (int left = cell.devices_size(), turn = 0; left > 0; ++turn) {
    const std::size_t i = turn % boards.size();
    if (counts[i] == boards[i].capacity) continue;
    ++counts[i];
    --left;
  }
  for (int next = 0, i = 0; const Offer& offer : boards) {
    const Board& board = *offer.board;
    cell.set_chamber(board.spec.chamber());
    cell.add_boards(board.spec.name());
    for (int left = counts[i++]; const Socket& socket : board.sockets) {
      if (left-- > 0) {
        cell.mutable_devices(next++)->set_socket(socket.name);
      } else if (!board.is_bench() && !board.spec.has_sense()) {
        cell.add_linked_sockets(socket.name);
      }
    }
  }
}

Boards PlaceControls(const v1::Plan& plan, const Rack& rack, const Occupancy& occupancy,
                     files::Problems& problems) {
  Boards benches = OffersForControls(plan, rack, problems);
  problems.ThrowIfAny();
  DropBooked(benches, occupancy);
  Boards chosen = Choose(benches, plan.controls());
  if (chosen.empty()) {
    problems.Add("controls", fmt::format("there are more devices than sockets: {} controls, and {} "
                                         "sockets on benches that no other run has",
                                         plan.controls(), CapacityOf(benches)));
    problems.ThrowIfAny();
  }
  return chosen;
}

std::vector<Boards> PlaceCells(const v1::Plan& plan, const std::string& run_id, const Rack& rack,
                               const Occupancy& occupancy, files::Problems& problems) {
  if (occupancy.boards.contains(plan.readout().bench())) {
    problems.Add("readout.bench", "another run keeps its control devices there until it ends");
  }
  const std::vector<Demand> demands = DemandsOf(plan, run_id, rack, occupancy, problems);
  auto chosen = Search(WithoutWaiting(demands, occupancy)).Run();
  Search after_others(demands);
  if (!chosen) chosen = after_others.Run();
  if (!chosen && !plan.take_turns()) {
    const int cell = after_others.stuck_cell();
    problems.Add(
        files::Item("cells", cell),
        fmt::format("no chamber has sockets left for these {} devices: a chamber holds one climate "
                    "at a time, and a board one cell; with `take_turns: true` the cells "
                    "would run one after another",
                    plan.cells(cell).devices()));
    problems.ThrowIfAny();
  }
  return chosen ? *chosen : InTurns(demands, occupancy);
}

}  // namespace

std::string RegimeOf(const v1::Plan& plan, const std::string& run_id, const v1::Condition& cell) {
  const v1::ReadoutPlan& readout = plan.readout();
  std::string regime = fmt::format("{} {} {} {}", cell.temp_c(), cell.rh_pct(),
                                   plan.tolerance().above_c(), plan.tolerance().below_c());
  if (readout.place_case() == v1::ReadoutPlan::PLACE_NOT_SET) return regime;
  // Only readouts at even hours stay in step for a run that joins later.
  const bool even = readout.at_hours().empty() && !readout.has_logarithmic() && !plan.has_screen();
  return fmt::format("{} {} {} {} {} {}", regime, readout.temp_c(), readout.bench(),
                     readout.station(), readout.every_hours(), even ? "" : run_id);
}

std::vector<v1::Cell> Place(const v1::Plan& plan, const std::string& run_id, const Rack& rack,
                            const Occupancy& occupancy, files::Problems& problems) {
  const std::vector<Boards> chosen = plan.streamed()
                                         ? std::vector<Boards>(plan.cells_size())
                                         : PlaceCells(plan, run_id, rack, occupancy, problems);
  std::vector<v1::Cell> cells;
  for (const v1::CellPlan& planned : plan.cells()) {
    const Boards& boards = chosen[cells.size()];
    v1::Cell& cell = cells.emplace_back();
    cell.set_name(planned.name());
    *cell.mutable_condition() = files::ConditionOf(planned);
    if (planned.has_duration_hours()) cell.set_duration_hours(planned.duration_hours());
    SeatDevices(cell, plan, boards);
  }
  if (plan.controls() == 0) return cells;
  v1::Cell& controls = cells.emplace_back();
  controls.set_name(std::string(files::kControlCell));
  controls.set_control(true);
  SeatDevices(controls, plan,
              plan.streamed() ? Boards() : PlaceControls(plan, rack, occupancy, problems));
  return cells;
}

}  // namespace agelab::instruments
