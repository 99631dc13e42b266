#pragma once

#include <deque>
#include <mutex>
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

  // For an alarm that the store has failed to take. From any thread.
  void PostUnstored(const v1::Alarm& alarm);

 private:
  bool DeliverOne(const std::stop_token& stop);
  void Deliver(const std::stop_token& stop);

  const std::string url_;
  storage::Store& store_;
  std::mutex mutex_;
  std::deque<v1::Alarm> unstored_;  // Guarded by mutex_.
  std::jthread thread_;
};

}  // namespace agelab::web
