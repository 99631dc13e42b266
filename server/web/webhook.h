#pragma once

#include <string>
#include <thread>

#include "storage/store.h"

namespace agelab::web {

// Posts each stored alarm to a URL as JSON, in order, until it is answered with a 2xx. What is not
// delivered survives a restart, so an alarm arrives at least once. Runs until it is destroyed.
class Webhook {
 public:
  // Throws std::invalid_argument for a URL that is not http or https.
  Webhook(std::string url, storage::Store& store);

 private:
  void Deliver(const std::stop_token& stop);

  const std::string url_;
  storage::Store& store_;
  std::jthread thread_;
};

}  // namespace agelab::web
