#pragma once

#include <optional>

#include "agelab/v1/run.pb.h"
#include "instruments/rack/rack.h"

// What operators have to do for a cell. A task follows from where its devices are, so it can be
// dropped and made again at any time.
namespace agelab::engine {

// Whether the device still has to be read in the readout that is due.
bool IsUnread(const v1::Cell& cell, const v1::Device& device);

// Whether the cell cannot go on in a closed chamber.
bool NeedsHands(const v1::Run& run, const v1::Cell& cell, const instruments::Rack& rack);

// Nothing while there are devices to be read on the bench, or the bench is needed and not free.
std::optional<v1::OperatorTask> NextTask(const v1::Run& run, const v1::Cell& cell,
                                         const instruments::Rack& rack, bool bench_is_free);

// Whether the cell has devices on the bench of its readouts, or is about to.
bool HoldsBench(const v1::Cell& cell, const std::string& bench);

}  // namespace agelab::engine
