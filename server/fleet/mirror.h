#pragma once

#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "agelab/v1/fleet_service.pb.h"
#include "storage/fleet/forwarding.h"
#include "storage/store.h"

namespace agelab::engine {
class Engine;
}

namespace agelab::fleet {

// Keeps a site's copy in the fleet's database up to date, on a thread that nothing waits for.
class Mirror {
 public:
  struct Settings {
    std::string url;
    std::string site;  // Empty: the name of this machine.
    bool accept_plans = false;
  };
  using Answer = std::function<storage::ForwardedAnswer(const storage::ForwardedCall&)>;

  // Connects to nothing yet. Throws std::invalid_argument.
  Mirror(Settings settings, storage::Store& store, engine::Engine& engine);

  // It works until the thread is dropped. The engine must be about to run.
  [[nodiscard]] std::jthread Start(Answer answer);

  [[nodiscard]] const std::string& site() const { return settings_.site; }
  [[nodiscard]] v1::Site Describe() const;
  // Since the copy was last whole, or else since the start.
  [[nodiscard]] std::chrono::duration<double> lag() const;

 private:
  void Work(const std::stop_token& stop, const Answer& answer);
  void FollowUntilFailure(const std::stop_token& stop, const Answer& answer);
  void NoteWhole(std::chrono::system_clock::time_point as_of);
  void NoteFailure(const std::string& problem, bool passing);

  Settings settings_;
  storage::Store& store_;
  engine::Engine& engine_;
  bool alarm_may_be_raised_ = true;  // Also by the process before this one.

  mutable std::mutex mutex_;  // Guards the rest.
  std::chrono::steady_clock::time_point whole_at_ = std::chrono::steady_clock::now();
  std::optional<std::chrono::system_clock::time_point> mirror_time_;
  std::string problem_;
};

}  // namespace agelab::fleet
