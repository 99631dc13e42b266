#pragma once

#include "server/engine/shell/engine.h"
#include "server/ops/heartbeat.h"
#include "server/ops/metrics.h"
#include "storage/store.h"

namespace agelab::ops {

// Adds what a daemon with a store has to tell: disk, runs, stations, alarms, chambers and
// instruments. All must outlive the last scrape.
void AddLabMetrics(Metrics& metrics, storage::Store& store, engine::Engine& engine,
                   const Heartbeat& heartbeat);

}  // namespace agelab::ops
