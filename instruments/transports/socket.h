#pragma once

#include <cstddef>
#include <memory>

#include "instruments/async/event_loop.h"
#include "instruments/transports/resource.h"
#include "instruments/transports/transport.h"

namespace agelab::instruments {

inline constexpr std::size_t kMaxReplyBytes = std::size_t{1} << 20U;

// A raw TCP socket. `timeout` is real time, and applies to each operation.
std::unique_ptr<Transport> MakeSocketTransport(EventLoop& loop, Endpoint endpoint,
                                               Duration timeout);

}  // namespace agelab::instruments
