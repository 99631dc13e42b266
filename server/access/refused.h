#pragma once

#include <stdexcept>
#include <string>

#include <grpcpp/support/status_code_enum.h>

namespace agelab::access {

// A call may not be made, or go on.
class Refused : public std::runtime_error {
 public:
  Refused(grpc::StatusCode code, const std::string& why) : std::runtime_error(why), code_(code) {}

  [[nodiscard]] grpc::StatusCode code() const { return code_; }

 private:
  grpc::StatusCode code_;
};

}  // namespace agelab::access
