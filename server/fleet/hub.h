#pragma once

#include "server/api/host.h"
#include "storage/fleet/fleet.h"

namespace agelab::fleet {

// Serves what the sites have mirrored, and forwards plans to them. It keeps nothing.
class Hub final : public api::Host {
 public:
  explicit Hub(storage::Fleet& fleet) : fleet_(fleet) {}

  storage::Archive& archive() override { return fleet_; }
  [[nodiscard]] bool is_hub() const override { return true; }
  storage::Store& store() override;
  engine::Engine& engine() override;

  v1::CheckPlanResponse CheckPlan(const v1::CheckPlanRequest& request,
                                  const api::Asker& asker) override;
  v1::Run CreateRun(const v1::CreateRunRequest& request, const api::Asker& asker) override;
  v1::Lab LabOf(const std::string& site) override;
  std::vector<v1::Site> Sites() override { return fleet_.Describe(); }
  std::vector<v1::Alarm> UnstoredAlarms() override { return fleet_.UnstoredAlarms(); }

 private:
  std::string SiteOf(const v1::PlanSource& source);
  void Forward(const std::string& site, const char* method, const api::Asker& asker,
               const google::protobuf::Message& request, google::protobuf::Message& response);

  storage::Fleet& fleet_;
};

}  // namespace agelab::fleet
