#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include <google/protobuf/message.h>

namespace grpc {
class ByteBuffer;
}

namespace agelab::access {

enum class Parts : std::uint8_t { kSmall, kNone };

// What a request is about, at a cost that does not grow with its size: its numbers and texts, and
// those of its `parts` (the fields that are messages). A text of over 16 KiB becomes "...", and a
// part of that size is passed over unread. Throws Refused for bytes that are no such message.
std::unique_ptr<google::protobuf::Message> GistOf(grpc::ByteBuffer& request,
                                                  const google::protobuf::Descriptor& type,
                                                  Parts parts);

// What to say of such bytes.
std::string NotOfType(const google::protobuf::Descriptor& type);

}  // namespace agelab::access
