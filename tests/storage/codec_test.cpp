#include <cmath>
#include <numbers>
#include <random>

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "storage/codec/chunk.h"
#include "storage/codec/columns.h"
#include "tests/support/expect.h"

namespace agelab::storage {
namespace {

template <typename T>
struct Coding {
  void (*put)(std::span<const T>, BitWriter&);
  void (*get)(BitReader&, std::span<T>);

  [[nodiscard]] std::string Bytes(const std::vector<T>& values) const {
    std::vector<char> buffer(BufferBytesFor(values.size()));
    BitWriter out(buffer.data());
    put(values, out);
    return std::string(out.bytes());
  }

  [[nodiscard]] bool KeepsEveryBit(const std::vector<T>& values) const {
    const std::string bytes = Bytes(values);
    BitReader in(bytes);
    std::vector<T> back(values.size());
    get(in, back);
    const auto bits = [](T value) { return std::bit_cast<std::uint64_t>(value); };
    return std::ranges::equal(back, values, {}, bits, bits);
  }

  [[nodiscard]] double BitsEach(const std::vector<T>& values) const {
    EXPECT_TRUE(KeepsEveryBit(values));
    return 8.0 * static_cast<double>(Bytes(values).size()) / static_cast<double>(values.size());
  }
};

constexpr Coding<std::int64_t> kIntegers{PutIntegers, GetIntegers};
constexpr Coding<std::int64_t> kRuns{PutRuns, GetRuns};
constexpr Coding<double> kReals{PutReals, GetReals};

double AsAMeterPrints(double value, int digits = 7) {
  return std::stod(fmt::format("{:.{}e}", value, digits - 1));
}

template <typename Make>
auto Made(Make make) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  std::vector<decltype(make(0, 0.0))> values(4096);
  for (int row = 0; auto& value : values) value = make(row++, normal(random));
  return values;
}

// Shannon's, of normal noise whose deviation is so many of the last digit.
double EntropyBits(double counts) {
  return std::log2(counts * std::sqrt(2 * std::numbers::pi * std::numbers::e));
}

RC_GTEST_PROP(Codec, KeepsAnyIntegers, (std::uint32_t seed)) {
  std::mt19937_64 random(seed);
  std::vector<std::int64_t> values(random() % 400);
  const std::uint64_t unit = random() % 2 == 0 ? 1 : random() >> (random() % 64);
  const std::uint64_t step = random() >> (random() % 64);
  const std::uint64_t shift = random() % 64;
  std::uint64_t level = random();
  for (std::int64_t& value : values) {
    level += random() % 50 == 0 ? random() : step;
    value = static_cast<std::int64_t>(unit * (level + (random() >> shift >> 1U)));
    if (random() % 200 == 0) value = random() % 2 == 0 ? INT64_MIN : INT64_MAX;
  }
  RC_ASSERT(kIntegers.KeepsEveryBit(values));
  RC_ASSERT(kRuns.KeepsEveryBit(values));
}

RC_GTEST_PROP(Codec, KeepsAnyReals, (std::uint32_t seed)) {
  constexpr std::array kOdd = {0.0, -0.0, HUGE_VAL, -HUGE_VAL, kNoValue, 5e-324, 9.9e37, 0.1 + 0.2};
  std::mt19937_64 random(seed);
  std::vector<double> values(random() % 400);
  const double scale = std::pow(10, static_cast<double>(random() % 50) - 30);
  const auto digits = static_cast<int>(1 + (random() % 17));
  const std::uint64_t odd_one_in = 1 + (random() % 40);
  for (double& value : values) {
    value = AsAMeterPrints(scale * std::normal_distribution(1.0, 0.7)(random), digits);
    if (random() % odd_one_in != 0) continue;
    value = random() % 2 == 0 ? kOdd.at(random() % kOdd.size()) : std::bit_cast<double>(random());
  }
  RC_ASSERT(kReals.KeepsEveryBit(values));
}

TEST(Codec, ComesWithinHalfABitOfTheNoise) {
  for (const double counts : {3, 40, 5000}) {
    const auto picoamps =
        Made([&](int, double noise) { return AsAMeterPrints(4.7e-12 + (counts * 1e-18 * noise)); });
    EXPECT_NEAR(kReals.BitsEach(picoamps), EntropyBits(counts) + 0.25, 0.25) << counts;
  }
}

TEST(Codec, ASpikeOrAGapCostsLittleMoreThanItself) {
  const auto volts = Made([](int row, double noise) {
    return row % 500 == 0
               ? 9.9e37
               : (row % 500 < 50 ? kNoValue
                                 : AsAMeterPrints((row % 777 == 0 ? 7 : 1.45) + (4e-5 * noise)));
  });
  EXPECT_LT(kReals.BitsEach(volts), EntropyBits(40) + 3);
}

TEST(Codec, ClocksAndConstantsCostNextToNothing) {
  EXPECT_LT(kIntegers.BitsEach(
                Made([](int row, double) { return 1'700'000'000'000'000 + (row * 60'000'000L); })),
            0.2);
  EXPECT_LT(kRuns.BitsEach(Made([](int row, double) { return std::int64_t{row / 10}; })), 0.1);
  EXPECT_LT(kReals.BitsEach(Made([](int, double) { return 0.02; })), 0.2);
  EXPECT_LT(kReals.BitsEach(Made([](int row, double) { return 5000 + (row / 60.0); })), 3);
}

TEST(Codec, AFloatCostsNoMoreThanItsOwnBits) {
  const auto floats =
      Made([](int, double noise) { return double{static_cast<float>(85 + (0.1 * noise))}; });
  EXPECT_LT(kReals.BitsEach(floats), EntropyBits(0.1 / std::pow(2, -17)) + 0.7);
}

TEST(Codec, AnyFlippedBitOrLostByteOfAChunkIsFound) {
  const std::string chunk = EncodeChunk({{1, 1}, {10, 20}, {0.5, 1}, {{1.5, 1.25}}});
  const auto error_of = [](const std::string& bytes) {
    TrackRows rows;
    return ErrorOf([&] { DecodeChunk(bytes, rows); });
  };
  for (std::size_t bit = 0; bit < 8 * chunk.size(); ++bit) {
    std::string flipped = chunk;
    flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ (1 << (bit % 8)));
    EXPECT_EQ(error_of(flipped), "its checksum is wrong");
    EXPECT_THAT(error_of(chunk.substr(0, bit / 8)),
                testing::AnyOf("its checksum is wrong", "it is too short"));
  }
}

}  // namespace
}  // namespace agelab::storage
