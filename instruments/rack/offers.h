#pragma once

#include <string>
#include <vector>

#include "agelab/v1/plan.pb.h"
#include "instruments/rack/rack.h"
#include "proto/files/problems.h"

namespace agelab::instruments {

// How many of one cell's devices a board can take.
struct Offer {
  const Board* board = nullptr;
  int capacity = 0;
};

struct ChamberOffer {
  std::string chamber;
  std::vector<Offer> boards;
};

// The boards that can stress a cell of the plan and read it out, in the order of the rack. When
// there are none, adds a problem at the demand that left none.
std::vector<ChamberOffer> OffersForCell(const v1::Plan& plan, int index, const Rack& rack,
                                        files::Problems& problems);

// The same for the control devices, which go on a bench other than the one for readouts.
std::vector<Offer> OffersForControls(const v1::Plan& plan, const Rack& rack,
                                     files::Problems& problems);

}  // namespace agelab::instruments
