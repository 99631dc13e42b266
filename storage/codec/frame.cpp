#include "storage/codec/frame.h"

#include <xxhash.h>

#include "storage/codec/bits.h"

namespace agelab::storage {

std::uint64_t DigestOf(std::string_view bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

void FrameWriter::AddNumber(std::uint64_t number) {
  for (; number >= 0x80; number >>= 7U) bytes_ += static_cast<char>(number | 0x80U);
  bytes_ += static_cast<char>(number);
}

void FrameWriter::Add(std::string_view part) {
  AddNumber(part.size());
  bytes_ += part;
}

std::string FrameWriter::Finish() && {
  const std::uint64_t digest = DigestOf(bytes_);
  bytes_.append(reinterpret_cast<const char*>(&digest), sizeof digest);
  return std::move(bytes_);
}

FrameReader::FrameReader(std::string_view bytes) {
  std::uint64_t digest = 0;
  if (bytes.size() < sizeof digest) throw Damaged("it is too short");
  rest_ = bytes.substr(0, bytes.size() - sizeof digest);
  std::memcpy(&digest, &bytes[rest_.size()], sizeof digest);
  if (digest != DigestOf(rest_)) throw Damaged("its checksum is wrong");
}

std::uint64_t FrameReader::NextNumber() {
  std::uint64_t number = 0;
  for (unsigned shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
    const auto byte = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    number |= LowBits(byte, 7) << shift;
    if (byte < 0x80) return number;
  }
  throw Damaged("a length is cut short");
}

std::string_view FrameReader::Next() {
  const std::uint64_t size = NextNumber();
  if (size > rest_.size()) throw Damaged("a part is cut short");
  const std::string_view part = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return part;
}

}  // namespace agelab::storage
