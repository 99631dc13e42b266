#pragma once

#include <map>
#include <string>

#include "agelab/v1/run.pb.h"

namespace agelab::cli {

// "running (simulated)"
std::string StateOf(const v1::Run& run);

// Of all the stress hours planned.
double FractionDone(const v1::Run& run);
// Without one, that fraction says nothing.
bool HasPlannedEnd(const v1::Run& run);

// Its state, a progress bar, and a row for each cell. `latest` has a text for some of the cells.
std::string ProgressView(const v1::Run& run, const std::map<std::string, std::string>& latest = {});

// Problems, and what operators have to do, with at most `most_moves` lines for each task.
std::string AttentionView(const v1::Run& run, int most_moves);

// Where each cell goes, and when.
std::string PlacementView(const v1::Run& run);

// Each device, with its socket and what has become of it.
std::string DevicesView(const v1::Run& run);

std::string EventLine(const v1::Event& event);

}  // namespace agelab::cli
