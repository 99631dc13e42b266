#pragma once

#include <nlohmann/json_fwd.hpp>

namespace google::protobuf {
class Message;
}

namespace agelab::cli {

using Json = nlohmann::ordered_json;

// Unlike protobuf's own JSON: all numbers are numbers, enums are their lower-case words, an
// interval is a pair, and a figure that a fit cannot give is null.
Json ToJson(const google::protobuf::Message& message);

void PrintJson(const Json& json);
void PrintJson(const google::protobuf::Message& message);

}  // namespace agelab::cli
