#include "storage/fleet/wire.h"

#include <bit>

#include "proto/files/text.h"

namespace agelab::storage {
namespace {

bool IsWireText(std::string_view text) {
  return text.find('\0') == std::string_view::npos && files::IsUtf8(text);
}

void PackField(std::string_view bytes, std::string& rows) {
  rows += BigEndian(bytes.size(), 4);
  rows += bytes;
}

}  // namespace

std::string BigEndian(std::uint64_t value, int bytes) {
  std::string packed(bytes, '\0');
  for (int i = bytes - 1; i >= 0; --i, value >>= 8U) packed[i] = static_cast<char>(value);
  return packed;
}

std::uint64_t FromBigEndian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = (value << 8U) | static_cast<unsigned char>(byte);
  return value;
}

std::string WireText(std::string_view text) {
  constexpr std::size_t kLongestCharacter = 4;
  if (IsWireText(text)) return std::string(text);
  std::string mended;
  while (!text.empty()) {
    std::size_t size = 1;
    while (size <= kLongestCharacter && !IsWireText(text.substr(0, size))) ++size;
    const bool sound = size <= kLongestCharacter;
    mended += sound ? text.substr(0, size) : "\uFFFD";
    text.remove_prefix(sound ? size : 1);
  }
  return mended;
}

void PackRow(Rows& row, std::span<const WireType> types, std::string& rows) {
  rows += BigEndian(types.size(), 2);
  for (const WireType type : types) {
    if (row.SkipNull()) {
      rows += BigEndian(UINT32_MAX, 4);
      continue;
    }
    switch (type) {
      case WireType::kBoolean:
        PackField(BigEndian(row.Integer() != 0 ? 1 : 0, 1), rows);
        break;
      case WireType::kBigint:
        PackField(BigEndian(row.Integer(), 8), rows);
        break;
      case WireType::kDouble:
        PackField(BigEndian(std::bit_cast<std::uint64_t>(row.Real()), 8), rows);
        break;
      case WireType::kText:
        PackField(WireText(row.Bytes()), rows);
        break;
      case WireType::kBytea:
        PackField(row.Bytes(), rows);
        break;
      default:
        throw StorageError("the fleet's table has a column of a type that agelab did not give it");
    }
  }
}

}  // namespace agelab::storage
