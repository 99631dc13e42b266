#include "server/access/gist.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/wire_format_lite.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include "server/access/refused.h"

namespace agelab::access {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

constexpr int kLongestField = 16 << 10;
// No request that changes anything has a list at its top, so none needs nearly as many.
constexpr int kMostFields = 100;

// A text that comes twice takes its last value, so none may be left out.
bool CopyDelimited(CodedInputStream& in, std::uint32_t tag, const FieldDescriptor* field,
                   int& room_for_parts, CodedOutputStream& out) {
  int size = 0;
  if (!in.ReadVarintSizeAsInt(&size)) return false;
  const bool is_part = field != nullptr && field->type() == FieldDescriptor::TYPE_MESSAGE;
  if (field == nullptr || (is_part && size >= room_for_parts)) return in.Skip(size);
  if (is_part) room_for_parts -= size;
  std::string bytes = "...";
  if (!(size > kLongestField ? in.Skip(size) : in.ReadString(&bytes, size))) return false;
  WireFormatLite::WriteBytes(WireFormatLite::GetTagFieldNumber(tag), bytes, &out);
  return true;
}

bool CopyGist(CodedInputStream& in, const google::protobuf::Descriptor& type, Parts parts,
              std::string& gist) {
  google::protobuf::io::StringOutputStream to_string(&gist);
  CodedOutputStream out(&to_string);
  int room_for_parts = parts == Parts::kSmall ? kLongestField : 0;
  for (int count = 0; count <= kMostFields; ++count) {
    const std::uint32_t tag = in.ReadTag();
    if (tag == 0) return in.ConsumedEntireMessage();
    const WireFormatLite::WireType wire_type = WireFormatLite::GetTagWireType(tag);
    if (wire_type == WireFormatLite::WIRETYPE_START_GROUP) return false;
    const FieldDescriptor* field = type.FindFieldByNumber(WireFormatLite::GetTagFieldNumber(tag));
    if (!(wire_type == WireFormatLite::WIRETYPE_LENGTH_DELIMITED
              ? CopyDelimited(in, tag, field, room_for_parts, out)
              : WireFormatLite::SkipField(&in, tag, &out))) {
      return false;
    }
  }
  return false;
}

}  // namespace

std::unique_ptr<google::protobuf::Message> GistOf(grpc::ByteBuffer& request,
                                                  const google::protobuf::Descriptor& type,
                                                  Parts parts) {
  grpc::ProtoBufferReader reader(&request);
  CodedInputStream in(&reader);
  std::unique_ptr<google::protobuf::Message> gist(
      google::protobuf::MessageFactory::generated_factory()->GetPrototype(&type)->New());
  std::string bytes;
  if (CopyGist(in, type, parts, bytes) && gist->ParseFromString(bytes)) return gist;
  throw Refused(grpc::INVALID_ARGUMENT, NotOfType(type));
}

std::string NotOfType(const google::protobuf::Descriptor& type) {
  return "this is no " + type.full_name() + ", or is nested more than 100 deep";
}

}  // namespace agelab::access
