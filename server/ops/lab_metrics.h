#pragma once

#include "server/engine/shell/engine.h"
#include "server/ops/metrics.h"
#include "storage/store.h"

namespace agelab::ops {

// Adds what a daemon with a store has to tell: disk, runs, stations, alarms, chambers and
// instruments. The store and the engine must outlive `metrics`.
void AddLabMetrics(Metrics& metrics, storage::Store& store, engine::Engine& engine);

}  // namespace agelab::ops
