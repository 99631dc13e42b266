#pragma once

#include <memory>
#include <string>

#include "instruments/async/scheduler.h"
#include "instruments/catalog.h"
#include "instruments/drivers/session.h"
#include "instruments/transports/resource.h"

namespace agelab::instruments {

// A driver for the instrument at `endpoint`. Nothing is sent until it is first used.
std::unique_ptr<Instrument> Connect(Scheduler& scheduler, const std::string& name,
                                    const Model& model, const Endpoint& endpoint, Duration timeout,
                                    const EmergencyStop& stop, const Setup& setup);

}  // namespace agelab::instruments
