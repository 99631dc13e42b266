#include "instruments/connect.h"

#include <fmt/core.h>

#include "instruments/transports/socket.h"

namespace agelab::instruments {

std::unique_ptr<Instrument> Connect(Scheduler& scheduler, const std::string& name,
                                    const Model& model, const Endpoint& endpoint, Duration timeout,
                                    const EmergencyStop& stop, const Setup& setup) {
  return model.make_driver(std::make_unique<Session>(
      scheduler, MakeSocketTransport(scheduler.loop(), endpoint, timeout),
      fmt::format("{} ({} at {}:{})", name, model.name, endpoint.host, endpoint.port), stop,
      setup));
}

}  // namespace agelab::instruments
