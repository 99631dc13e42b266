#include "storage/rows.h"

#include <charconv>

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/time_util.h>

namespace agelab::storage {

namespace util = google::protobuf::util;

std::string ToJson(const google::protobuf::Message& message) {
  util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string json;
  if (const auto status = util::MessageToJsonString(message, &json, options); !status.ok()) {
    throw StorageError("a record cannot be written: " + status.ToString());
  }
  return json;
}

void FromJson(const std::string& json, google::protobuf::Message& message) {
  if (const auto status = util::JsonStringToMessage(json, &message); !status.ok()) {
    throw StorageError("a stored record is damaged: " + status.ToString());
  }
}

std::string ToJson(const std::vector<std::int64_t>& keys) {
  return fmt::format("[{}]", fmt::join(keys, ","));
}

std::optional<std::string> ToJson(const std::optional<std::vector<std::int64_t>>& keys) {
  return keys ? std::optional(ToJson(*keys)) : std::nullopt;
}

std::vector<std::int64_t> KeysIn(std::string_view json) {
  std::vector<std::int64_t> keys;
  for (const char* mark = json.begin(); json.end() - mark > 2;) {
    mark = std::from_chars(mark + 1, json.end(), keys.emplace_back()).ptr;
  }
  return keys;
}

std::optional<std::int64_t> ToMicros(const google::protobuf::Timestamp& time) {
  if (time.seconds() == 0 && time.nanos() == 0) return std::nullopt;
  return util::TimeUtil::TimestampToMicroseconds(time);
}

google::protobuf::Timestamp FromMicros(std::int64_t micros) {
  return util::TimeUtil::MicrosecondsToTimestamp(micros);
}

}  // namespace agelab::storage
