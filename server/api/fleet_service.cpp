#include "agelab/v1/fleet_service.grpc.pb.h"
#include "server/api/call.h"

namespace agelab::api {
namespace {

class FleetService final : public v1::FleetService::Service {
 public:
  explicit FleetService(Backend& backend) : host_(backend.host) {}

  grpc::Status ListSites(grpc::ServerContext* /*context*/, const v1::ListSitesRequest* /*request*/,
                         v1::ListSitesResponse* response) override {
    return Serve([&] {
      for (v1::Site& site : host_.Sites()) *response->add_sites() = std::move(site);
    });
  }

 private:
  Host& host_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeFleetService(Backend& backend) {
  return std::make_unique<FleetService>(backend);
}

}  // namespace agelab::api
