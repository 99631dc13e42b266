#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "agelab/v1/access_service.pb.h"

// Who may call what. A method that has no rule cannot be called at all.
namespace agelab::access {

enum class Audience : std::uint8_t { kAnyToken, kViewers, kStations, kEngineers, kAdmins };

enum class Audit : std::uint8_t {
  kNone,
  // The call waits for its entry to be stored, and is refused if that fails.
  kBefore,
  // The call goes ahead, and its entry is stored as soon as it can be.
  kAlongside,
  // The same; and as it makes things safe, no limit holds it back.
  kUrgent,
};

struct Rule {
  std::string_view service;
  std::string_view method;
  Audience audience;
  Audit audit = Audit::kNone;

  [[nodiscard]] bool Allows(v1::Role role) const;
  // For messages: "an engineer or an admin".
  [[nodiscard]] std::string_view Who() const;
  // "RunService.PauseRun"
  [[nodiscard]] std::string Name() const;
};

// For "/agelab.v1.RunService/PauseRun", or "/metrics". Null when there is none.
const Rule* RuleAt(std::string_view path);

// By the same path. Null when this program has no descriptor of it.
const google::protobuf::MethodDescriptor* MethodAt(const std::string& path);

// The full names of the API's services.
std::vector<std::string> ServiceNames();

}  // namespace agelab::access
