#pragma once

#include <cstddef>
#include <string>

#include "proto/files/problems.h"

namespace google::protobuf {
class Message;
}

namespace agelab::files {

inline constexpr std::size_t kMaxYamlBytes = std::size_t{2} << 20U;

// Fills any message from YAML, by its descriptor. A field whose name ends in a unit is written
// without it, and its value with one: `duration_hours` is `duration: 168 h`. "temp" is written
// "temperature", and "rh" "humidity".
//
// Tells `problems` the line of every field, for the checks that follow. Throws Refusal for bad
// syntax, an unknown or repeated key, or a value of the wrong kind.
void ReadYaml(const std::string& text, google::protobuf::Message& message, Problems& problems);

}  // namespace agelab::files
