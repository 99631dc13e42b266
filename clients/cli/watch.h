#pragma once

#include <cstdio>
#include <functional>
#include <string>

#include "clients/cli/daemon.h"

namespace agelab::cli {

// Calls `follow` again whenever it loses a daemon that it has had, as `connected` tells.
void OutlastRestarts(const std::function<void()>& follow, const bool& connected);

// Shows a run until it ends: on a terminal as a table that is redrawn, and otherwise line by line.
// `patient` waits out a held cell or a daemon that goes away, and puts every event in the lines.
v1::Run WatchRun(Daemon& daemon, const std::string& run, std::FILE* out, bool patient);

}  // namespace agelab::cli
