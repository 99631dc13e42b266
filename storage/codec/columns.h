#pragma once

#include <cstdint>
#include <span>

#include "storage/codec/bits.h"

// Lossless coding of columns of numbers, down to about the noise that is in them. A column does not
// hold its own length. docs/storage.md has the format. Readers throw Damaged.
namespace agelab::storage {

// A buffer that is enough for any column of so many rows. At worst a row is three integers, of 12
// bytes each.
constexpr std::size_t BufferBytesFor(std::size_t rows) { return (37 * rows) + 128; }

void PutIntegers(std::span<const std::int64_t> values, BitWriter& out);
void GetIntegers(BitReader& in, std::span<std::int64_t> values);

// For a column that seldom changes from one row to the next.
void PutRuns(std::span<const std::int64_t> values, BitWriter& out);
void GetRuns(BitReader& in, std::span<std::int64_t> values);

// Every bit is kept, also of NaN and of minus zero.
void PutReals(std::span<const double> values, BitWriter& out);
void GetReals(BitReader& in, std::span<double> values);

}  // namespace agelab::storage
