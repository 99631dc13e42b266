#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string_view>

namespace agelab::storage {

static_assert(std::endian::native == std::endian::little, "the formats are little-endian");

// Stored bytes that are not what was written.
class Damaged : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The most bits that can be put or peeked at in one go.
inline constexpr unsigned kMostBits = 56;

constexpr std::uint64_t LowBits(std::uint64_t value, unsigned count) {
  return value & ((std::uint64_t{1} << count) - 1);
}

// Fills each byte from its lowest bit. It does not own its buffer, so that a copy can stay in
// registers.
class BitWriter {
 public:
  // The buffer has eight bytes more than will be put.
  explicit BitWriter(char* buffer) : begin_(buffer), next_(buffer) {}

  // `value` has no bit above the lowest `count`.
  void Put(std::uint64_t value, unsigned count) {
    pending_ |= value << used_;
    used_ += count;
    std::memcpy(next_, &pending_, sizeof pending_);
    next_ += used_ / 8;
    pending_ >>= used_ & ~7U;
    used_ %= 8;
  }

  // The lowest `count` bits, up to 64.
  void PutWide(std::uint64_t value, unsigned count) {
    const unsigned low = std::min(count, 32U);
    Put(LowBits(value, low), low);
    Put(LowBits(value >> low, count - low), count - low);
  }

  // Any number: its width in seven bits, and then itself.
  void PutNumber(std::uint64_t value) {
    const auto width = static_cast<unsigned>(std::bit_width(value));
    Put(width, 7);
    PutWide(value, width);
  }

  [[nodiscard]] std::string_view bytes() const { return {begin_, next_ + (used_ > 0 ? 1 : 0)}; }

 private:
  char* begin_;
  char* next_;
  std::uint64_t pending_ = 0;
  unsigned used_ = 0;
};

// Beyond the end it reads zeros, so that inner loops need no check; ask RequireWithin afterwards.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  [[nodiscard]] std::uint64_t Peek() const {
    const std::size_t byte = position_ / 8;
    std::uint64_t word = 0;
    if (byte + sizeof word <= bytes_.size()) [[likely]] {
      std::memcpy(&word, &bytes_[byte], sizeof word);
    } else if (byte < bytes_.size()) {
      std::memcpy(&word, &bytes_[byte], bytes_.size() - byte);
    }
    return word >> (position_ % 8);
  }

  void Skip(unsigned count) { position_ += count; }

  std::uint64_t Get(unsigned count) {
    const std::uint64_t value = LowBits(Peek(), count);
    Skip(count);
    return value;
  }

  std::uint64_t GetWide(unsigned count) {
    const unsigned low = std::min(count, 32U);
    const std::uint64_t value = Get(low);
    return value | (Get(count - low) << low);
  }

  std::uint64_t GetNumber() {
    const auto width = static_cast<unsigned>(Get(7));
    if (width > 64) throw Damaged("a number has over 64 bits");
    return GetWide(width);
  }

  void RequireWithin() const {
    if (position_ > 8 * bytes_.size()) throw Damaged("a column ends too soon");
  }

 private:
  std::string_view bytes_;
  std::size_t position_ = 0;
};

}  // namespace agelab::storage
