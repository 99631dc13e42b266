#pragma once

#include "server/api/host.h"
#include "server/fleet/mirror.h"

namespace agelab::fleet {

// A lab's own daemon.
class SiteHost final : public api::Host {
 public:
  // `mirror` is null unless it is in a fleet.
  SiteHost(storage::Store& store, engine::Engine& engine, const Mirror* mirror)
      : store_(store), engine_(engine), mirror_(mirror) {}

  storage::Archive& archive() override { return store_; }
  [[nodiscard]] bool is_hub() const override { return false; }
  storage::Store& store() override { return store_; }
  engine::Engine& engine() override { return engine_; }

  v1::CheckPlanResponse CheckPlan(const v1::CheckPlanRequest& request,
                                  const api::Asker& asker) override;
  v1::Run CreateRun(const v1::CreateRunRequest& request, const api::Asker& asker) override;
  v1::Lab LabOf(const std::string& site) override;
  std::vector<v1::Site> Sites() override;
  std::vector<v1::Alarm> UnstoredAlarms() override;

 private:
  [[nodiscard]] std::string name() const { return mirror_ == nullptr ? "" : mirror_->site(); }

  storage::Store& store_;
  engine::Engine& engine_;
  const Mirror* mirror_;
};

}  // namespace agelab::fleet
