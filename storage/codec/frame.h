#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace agelab::storage {

// XXH3. It is stored, so it must never change.
std::uint64_t DigestOf(std::string_view bytes, std::uint64_t seed = 0);

// Puts parts one after another, each behind its length, and their digest at the end.
class FrameWriter {
 public:
  explicit FrameWriter(std::size_t expected_bytes = 0) { bytes_.reserve(expected_bytes); }

  void Add(std::string_view part);
  void AddNumber(std::uint64_t number);
  std::string Finish() &&;

 private:
  std::string bytes_;
};

// Throws Damaged, also at once if the digest is wrong.
class FrameReader {
 public:
  explicit FrameReader(std::string_view bytes);

  std::string_view Next();
  std::uint64_t NextNumber();

 private:
  std::string_view rest_;
};

}  // namespace agelab::storage
