#pragma once

#include <memory>

#include "server/access/gate.h"

namespace grpc {
class Service;
}

namespace agelab::access {

std::unique_ptr<grpc::Service> MakeAccessService(Gate& gate);

}  // namespace agelab::access
