#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "agelab/v1/fleet_service.pb.h"
#include "agelab/v1/rack_service.pb.h"
#include "agelab/v1/run_service.pb.h"
#include "storage/store.h"

namespace agelab::engine {
class Engine;
}

namespace agelab::api {

// Who asks, and whether they have stopped waiting.
struct Asker {
  std::string name;
  std::function<bool()> abandoned;
};

// How a site refused a call that a hub had forwarded.
class SiteRefusal : public std::runtime_error {
 public:
  SiteRefusal(int code, const std::string& message) : std::runtime_error(message), code_(code) {}
  [[nodiscard]] int code() const { return code_; }

 private:
  int code_;
};

// Where the services run: in a lab's own daemon, or in a hub. This is all that differs.
class Host {
 public:
  virtual ~Host() = default;

  virtual storage::Archive& archive() = 0;

  [[nodiscard]] virtual bool is_hub() const = 0;
  // A hub has neither, and throws engine::NotNow.
  virtual storage::Store& store() = 0;
  virtual engine::Engine& engine() = 0;

  virtual v1::CheckPlanResponse CheckPlan(const v1::CheckPlanRequest& request,
                                          const Asker& asker) = 0;
  virtual v1::Run CreateRun(const v1::CreateRunRequest& request, const Asker& asker) = 0;
  virtual v1::Lab LabOf(const std::string& site) = 0;
  virtual std::vector<v1::Site> Sites() = 0;
  virtual std::vector<v1::Alarm> UnstoredAlarms() = 0;
};

}  // namespace agelab::api
