#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "storage/connection.h"

// Values in PostgreSQL's binary form, in which a double keeps every bit.
namespace agelab::storage {

// By their numbers in pg_type.
enum class WireType : std::uint16_t {
  kBoolean = 16,
  kBytea = 17,
  kBigint = 20,
  kText = 25,
  kDouble = 701,
};

std::string BigEndian(std::uint64_t value, int bytes);
std::uint64_t FromBigEndian(std::string_view bytes);

// PostgreSQL's text holds no NUL, and nothing but UTF-8. Such bytes become U+FFFD, so that one odd
// reply of an instrument cannot stop a mirror.
std::string WireText(std::string_view text);

// Adds the row to those of a binary COPY.
void PackRow(Rows& row, std::span<const WireType> types, std::string& rows);

}  // namespace agelab::storage
