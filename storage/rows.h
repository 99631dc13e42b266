#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <google/protobuf/timestamp.pb.h>

#include "proto/files/names.h"
#include "storage/connection.h"

// How the API's values stand in columns.
namespace agelab::storage {

std::string ToJson(const google::protobuf::Message& message);
void FromJson(const std::string& json, google::protobuf::Message& message);

// "[3,4,5]", as json_each takes it.
std::string ToJson(const std::vector<std::int64_t>& keys);
std::optional<std::string> ToJson(const std::optional<std::vector<std::int64_t>>& keys);
std::vector<std::int64_t> KeysIn(std::string_view json);

// NULL for a time that is not set.
std::optional<std::int64_t> ToMicros(const google::protobuf::Timestamp& time);
google::protobuf::Timestamp FromMicros(std::int64_t micros);

template <typename Enum>
Enum FromWord(const std::string& word) {
  return static_cast<Enum>(
      files::EnumNumber(google::protobuf::GetEnumDescriptor<Enum>(), word).value_or(0));
}

}  // namespace agelab::storage
