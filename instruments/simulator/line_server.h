#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "instruments/async/event_loop.h"

namespace agelab::simulator {

// Takes a line without its terminator, and returns the bytes to send. Nothing means hang up.
using LineHandler = std::function<std::optional<std::string>(std::string_view line)>;

// Listens on a free port of 127.0.0.1 for as long as the loop lives, and returns the port. Each
// connection gets a handler of its own.
std::uint16_t ServeLines(instruments::EventLoop& loop, std::function<LineHandler()> make_handler);

}  // namespace agelab::simulator
