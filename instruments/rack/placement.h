#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "agelab/v1/plan.pb.h"
#include "agelab/v1/run.pb.h"
#include "instruments/rack/rack.h"
#include "proto/files/problems.h"

namespace agelab::instruments {

// Cells may be in a chamber together exactly when this is the same for them: their climate, and the
// times at which it has to be left for a readout.
std::string RegimeOf(const v1::Plan& plan, const std::string& run_id, const v1::Condition& cell);

// What earlier runs have booked.
struct Occupancy {
  struct Chamber {
    double free_in_hours = 0;
    std::set<std::string> regimes;
  };
  std::map<std::string, Chamber> chambers;
  std::set<std::string> boards;
  std::set<std::string> readout_benches;  // Shared in turn, and so no place for controls.
};

// Gives each cell of a complete plan a chamber and whole boards in it, and each device a socket.
// Prefers places where nothing has to be waited for, and then those that are free soonest. Throws
// files::Refusal when a level is beyond the rack's instruments, or the devices would not fit even
// in the empty rack.
std::vector<v1::Cell> Place(const v1::Plan& plan, const std::string& run_id, const Rack& rack,
                            const Occupancy& occupancy, files::Problems& problems);

}  // namespace agelab::instruments
