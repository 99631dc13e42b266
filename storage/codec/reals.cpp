// A meter prints a few decimal digits, so most readings are a small integer over a power of ten.
// The others are kept as their bits.

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "storage/codec/columns.h"

namespace agelab::storage {
namespace {

// All that a double holds exactly, so that dividing by one rounds as reading the decimal does.
constexpr std::array kPowersOfTen = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                     1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                     1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
constexpr unsigned kNoDecimals = kPowersOfTen.size();

std::int64_t BitsOf(double value) { return std::bit_cast<std::int64_t>(value); }

std::optional<std::int64_t> DigitsOf(double value, unsigned decimals) {
  const double scaled = value * kPowersOfTen[decimals];
  if (!(std::abs(scaled) < 1e15)) return std::nullopt;
  const auto digits = static_cast<std::int64_t>(scaled + std::copysign(0.5, scaled));
  if (BitsOf(static_cast<double>(digits) / kPowersOfTen[decimals]) != BitsOf(value)) {
    return std::nullopt;
  }
  return digits;
}

unsigned DecimalsOf(double value, unsigned at_least = 0) {
  unsigned decimals = at_least;
  while (decimals < kNoDecimals && !DigitsOf(value, decimals)) ++decimals;
  return decimals;
}

// The median of a sample.
unsigned UsualDecimals(std::span<const double> values) {
  constexpr std::size_t kSample = 7;
  std::array<unsigned, kSample> sample{};
  std::size_t count = 0;
  for (std::size_t row = 0; row < values.size(); row += (values.size() / kSample) + 1) {
    while (row < values.size() && std::isnan(values[row])) ++row;
    if (row < values.size()) sample.at(count++) = DecimalsOf(values[row]);
  }
  std::sort(sample.begin(), sample.begin() + static_cast<std::ptrdiff_t>(count));
  return sample.at(count / 2);
}

struct Decimal {
  unsigned decimals;
  std::vector<std::int64_t> digits;  // An exception repeats its neighbour's.
  std::vector<std::int64_t> exception_rows;
  std::vector<std::int64_t> exception_bits;
};

Decimal ToDecimal(std::span<const double> values, unsigned decimals) {
  Decimal column{decimals, std::vector<std::int64_t>(values.size())};
  std::int64_t last = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (const std::optional<std::int64_t> digits = DigitsOf(values[row], decimals)) [[likely]] {
      last = *digits;
    } else {
      column.exception_rows.push_back(static_cast<std::int64_t>(row));
      column.exception_bits.push_back(BitsOf(values[row]));
    }
    column.digits[row] = last;
  }
  return column;
}

// Where a reading crosses a decade, some values have a digit more. That costs either every row a
// digit, or each of those values all its bits.
unsigned CheapestDecimals(const Decimal& column) {
  constexpr double kDigitBits = 3.3;
  constexpr double kExceptionBits = 56;
  std::array<int, kNoDecimals + 1> needing{};
  for (const std::int64_t bits : column.exception_bits) {
    const auto value = std::bit_cast<double>(bits);
    if (!std::isnan(value)) ++needing.at(DecimalsOf(value, column.decimals + 1));
  }
  unsigned best = column.decimals;
  double saving = 0;
  double best_saving = 0;
  for (unsigned decimals = column.decimals + 1; decimals < kNoDecimals; ++decimals) {
    saving += (kExceptionBits * needing.at(decimals)) -
              (kDigitBits * static_cast<double>(column.digits.size()));
    if (saving > best_saving) best = decimals;
    best_saving = std::max(best_saving, saving);
  }
  return best;
}

}  // namespace

void PutReals(std::span<const double> values, BitWriter& out) {
  const unsigned usual = UsualDecimals(values);
  if (usual == kNoDecimals) {
    std::vector<std::int64_t> bits(values.size());
    std::ranges::transform(values, bits.begin(), BitsOf);
    out.Put(kNoDecimals, 5);
    PutIntegers(bits, out);
    return;
  }
  Decimal column = ToDecimal(values, usual);
  if (const unsigned better = CheapestDecimals(column); better != usual) {
    column = ToDecimal(values, better);
  }
  out.Put(column.decimals, 5);
  PutIntegers(column.digits, out);
  out.PutNumber(column.exception_rows.size());
  PutIntegers(column.exception_rows, out);
  PutIntegers(column.exception_bits, out);
}

void GetReals(BitReader& in, std::span<double> values) {
  const std::uint64_t decimals = in.Get(5);
  if (decimals > kNoDecimals) throw Damaged("a column has an unknown coding");
  std::vector<std::int64_t> integers(values.size());
  GetIntegers(in, integers);
  if (decimals == kNoDecimals) {
    std::ranges::transform(integers, values.begin(), std::bit_cast<double, std::int64_t>);
    return;
  }
  std::ranges::transform(integers, values.begin(), [power = kPowersOfTen[decimals]](auto digits) {
    return static_cast<double>(digits) / power;
  });
  const std::uint64_t count = in.GetNumber();
  if (count > values.size()) throw Damaged("a column has more exceptions than rows");
  std::vector<std::int64_t> rows(count);
  std::vector<std::int64_t> bits(count);
  GetIntegers(in, rows);
  GetIntegers(in, bits);
  for (std::size_t i = 0; i < count; ++i) {
    if (rows[i] < 0 || rows[i] >= std::ssize(values)) throw Damaged("an exception has no row");
    values[rows[i]] = std::bit_cast<double>(bits[i]);
  }
}

}  // namespace agelab::storage
