#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "proto/files/table.h"

namespace agelab::tables {

// Meters write 9.9e37 for an overload, and SCPI has 9.91e37 for no number.
inline bool IsOverload(double value) {
  return std::isinf(value) || (std::abs(value) >= 9.8e37 && std::abs(value) <= 1e38);
}

// Reads numbers with the decimal mark of one file.
class Numbers {
 public:
  // `decimal` is "point", "comma", or empty to go by what the cells prove.
  Numbers(const files::Grid& grid, std::string_view decimal);

  // For a format that never separates thousands, so that any mark is the decimal one.
  void AssumeUngrouped() { ungrouped_ = true; }

  // NaN for an empty cell, "NA" and the like, and infinite for a word such as "OVLD". Nothing for
  // other text, and for what is ambiguous.
  [[nodiscard]] std::optional<double> Parse(std::string_view text) const;
  // As "1,200" is, in a file that has no better example.
  [[nodiscard]] bool IsAmbiguous(std::string_view text) const;
  // With a decimal point and no thousands separators. A unit after the number is kept.
  [[nodiscard]] std::string Normalised(std::string_view text) const;

 private:
  const files::Grid* grid_;
  char mark_ = 0;  // Zero when it is not known.
  bool ungrouped_ = false;
  bool point_is_decimal_ = false;  // In a number that has nothing else.
};

}  // namespace agelab::tables
