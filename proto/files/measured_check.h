#pragma once

#include <cstdint>
#include <string_view>

#include <google/protobuf/timestamp.pb.h>

#include "proto/files/problems.h"

namespace agelab::v1 {
class Condition;
class Declaration;
class Measured;
}  // namespace agelab::v1

// The checks of what stations and imports send, as far as they need no run. They throw Refusal.
namespace agelab::files {

inline constexpr int kMaxDeclaredDevices = 20'000;
inline constexpr int kMaxDeclaredCells = 2000;
inline constexpr int kMaxQuantities = 1000;
// Where a device is until it is declared.
inline constexpr std::string_view kUnassignedCell = "unassigned";

// From 1970 to 9999.
bool IsValid(const google::protobuf::Timestamp& time);

// This one only adds to `problems`.
void CheckDeclaredCondition(const v1::Condition& condition, const std::string& at,
                            Problems& problems);

void CheckDeclaration(const v1::Declaration& declaration);

// Also fills in qualities and stages. Messages count readings and sweeps on from those `before`.
struct Counts {
  std::int64_t readings = 0;
  std::int64_t sweeps = 0;
  std::int64_t sweep_values = 0;
  std::int64_t monitor_names = 0;
  std::int64_t monitor_values = 0;
};
void CheckMeasured(v1::Measured& measured, Counts& before);

}  // namespace agelab::files
