#pragma once

#include "instruments/async/event_loop.h"
#include "server/web/address.h"

namespace agelab::web {

// Answers GET /healthz from the loop that runs the interlocks, so an answer shows that loop to be
// alive; it is a 503 while `can_store` says no. Returns the address, with the port that was chosen
// if it was zero. Throws when it cannot listen.
Address ServeHttp(instruments::EventLoop& loop, const Address& address,
                  std::function<bool()> can_store);

}  // namespace agelab::web
