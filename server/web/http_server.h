#pragma once

#include "instruments/async/event_loop.h"
#include "server/web/address.h"

namespace agelab::web {

// Answers GET /healthz from the loop that runs the interlocks, so an answer shows that loop to be
// alive. Returns the address, with the port that was chosen if it was zero. Throws when it cannot
// listen.
Address ServeHttp(instruments::EventLoop& loop, const Address& address);

}  // namespace agelab::web
