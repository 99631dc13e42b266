#include "server/fleet/site_host.h"

#include "proto/files/text.h"
#include "server/engine/shell/engine.h"

namespace agelab::fleet {

v1::CheckPlanResponse SiteHost::CheckPlan(const v1::CheckPlanRequest& request,
                                          const api::Asker& /*asker*/) {
  return engine_.Check(request, name());
}

v1::Run SiteHost::CreateRun(const v1::CreateRunRequest& request, const api::Asker& /*asker*/) {
  const std::string id = engine_.Submit(request, name());
  return store_.Read().Whole(id);
}

v1::Lab SiteHost::LabOf(const std::string& site) {
  if (!site.empty() && site != name()) {
    throw storage::NotFound("this daemon is not the site " + files::Quoted(site) + ", nor a hub");
  }
  v1::Lab lab = engine_.Status();
  lab.set_site(name());
  return lab;
}

std::vector<v1::Site> SiteHost::Sites() {
  if (mirror_ == nullptr) return {};
  return {mirror_->Describe()};
}

std::vector<v1::Alarm> SiteHost::UnstoredAlarms() { return engine_.UnstoredAlarms(); }

}  // namespace agelab::fleet
