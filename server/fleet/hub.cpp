#include "server/fleet/hub.h"

#include <fmt/core.h>

#include "proto/files/plan_file.h"
#include "server/engine/core/lab.h"
#include "storage/fleet/forwarding.h"

namespace agelab::fleet {
namespace {

[[noreturn]] void RefuseAtHub() {
  throw engine::NotNow(
      "nothing was done: this is a hub, which only reads the fleet and forwards plans. Ask the "
      "site's own daemon");
}

}  // namespace

storage::Store& Hub::store() { RefuseAtHub(); }

engine::Engine& Hub::engine() { RefuseAtHub(); }

// Throws Refusal, as for any other problem of the plan.
std::string Hub::SiteOf(const v1::PlanSource& source) {
  files::CheckedPlan checked = files::ReadPlan(source);
  const std::string& name = checked.plan.site();
  try {
    if (name.empty()) {
      checked.problems.Add("site", "a plan for a hub must name one; `agelab sites` lists them");
    } else if (!fleet_.Describe(name).accepts_plans()) {
      checked.problems.Add(
          "site", name + " takes no plans from hubs; its daemon would need --accept-plans");
    }
  } catch (const storage::NotFound& unknown) {
    checked.problems.Add("site", unknown.what());
  }
  checked.problems.ThrowIfAny();
  return name;
}

void Hub::Forward(const std::string& site, const char* method, const api::Asker& asker,
                  const google::protobuf::Message& request, google::protobuf::Message& response) {
  const storage::ForwardedAnswer answer = storage::Forward(
      fleet_, site, {method, asker.name, request.SerializeAsString()}, asker.abandoned);
  if (answer.code != 0)
    throw api::SiteRefusal(answer.code, fmt::format("{}: {}", site, answer.bytes));
  if (!response.ParseFromString(answer.bytes)) {
    throw storage::StorageError("the answer of the site " + site + " cannot be read");
  }
}

v1::CheckPlanResponse Hub::CheckPlan(const v1::CheckPlanRequest& request, const api::Asker& asker) {
  v1::CheckPlanResponse response;
  try {
    const storage::Site site{SiteOf(request.plan())};
    Forward(site.name, "CheckPlan", asker, request, response);
    if (response.has_run()) site.Qualify(*response.mutable_run());
  } catch (const files::Refusal& refusal) {
    files::AddProblems(refusal, response);
  }
  return response;
}

v1::Run Hub::CreateRun(const v1::CreateRunRequest& request, const api::Asker& asker) {
  const storage::Site site{SiteOf(request.plan())};
  v1::CreateRunRequest own = request;
  // The id may be given as the hub will call it.
  if (own.run_id().starts_with(site.name + ":"))
    own.mutable_run_id()->erase(0, site.name.size() + 1);
  v1::Run run;
  Forward(site.name, "CreateRun", asker, own, run);
  site.Qualify(run);
  return run;
}

v1::Lab Hub::LabOf(const std::string& site) {
  v1::Lab lab;
  if (site.empty()) {
    lab.set_software_version(AGELAB_VERSION);
    *lab.mutable_current_time() = engine::ToTimestamp(instruments::Clock().Utc());
  } else {
    lab = fleet_.LabOf(site);
  }
  lab.set_hub(true);
  lab.set_site(site);
  return lab;
}

}  // namespace agelab::fleet
