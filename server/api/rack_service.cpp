#include "agelab/v1/rack_service.grpc.pb.h"
#include "server/api/call.h"
#include "server/engine/shell/engine.h"

namespace agelab::api {
namespace {

class RackService final : public v1::RackService::Service {
 public:
  explicit RackService(Backend& backend) : backend_(backend) {}

  grpc::Status GetLab(grpc::ServerContext* /*context*/, const v1::GetLabRequest* request,
                      v1::Lab* lab) override {
    return Serve([&] { *lab = backend_.host.LabOf(request->site()); });
  }

  grpc::Status CheckRack(grpc::ServerContext* /*context*/, const v1::CheckRackRequest* /*request*/,
                         v1::RackCheck* check) override {
    return Serve([&] { *check = backend_.host.engine().CheckRack(); });
  }

  grpc::Status SetWireTrace(grpc::ServerContext* /*context*/,
                            const v1::SetWireTraceRequest* request, v1::WireTrace* trace) override {
    return Serve([&] { *trace = backend_.host.engine().SetWireTrace(request->enabled()); });
  }

 private:
  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRackService(Backend& backend) {
  return std::make_unique<RackService>(backend);
}

}  // namespace agelab::api
