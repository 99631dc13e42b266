// Integers are predicted block by block, and what is left over is Rice-coded. All arithmetic wraps.

#include <array>
#include <numeric>
#include <vector>

#include "storage/codec/columns.h"

namespace agelab::storage {
namespace {

using Word = std::uint64_t;

constexpr std::size_t kBlockValues = 128;
constexpr unsigned kAllZero = 127;  // In place of the Rice parameter.
constexpr unsigned kEscape = 23;    // A quotient from here on is written as a number.

// What a value is expected to be, apart from the block's constant offset.
enum class Predictor : std::uint8_t {
  kLevel,     // Nothing: noise about a level.
  kPrevious,  // The last value: drift, or a clock.
  kSlope,     // The last value plus the last step: a clock with gaps.
};

struct Past {
  Word value = 0;
  Word step = 0;

  [[nodiscard]] Word Expected(Predictor predictor) const {
    if (predictor == Predictor::kLevel) return 0;
    return predictor == Predictor::kPrevious ? value : value + step;
  }
  void Remember(Word next) {
    step = next - value;
    value = next;
  }
};

Word ZigZag(Word value) { return (value << 1U) ^ (0 - (value >> 63U)); }
Word UnZigZag(Word value) { return (value >> 1U) ^ (0 - (value & 1U)); }

Word Quotient(Word value, Word divisor) {
  return static_cast<Word>(static_cast<std::int64_t>(value) / static_cast<std::int64_t>(divisor));
}

// Takes out the unit of a clock that ticks in seconds, and the empty bits of a float32.
Word CommonStep(std::span<const std::int64_t> values) {
  Word common = 0;
  Word last = 0;
  for (std::size_t i = 1; i < values.size() && common != 1; ++i) {
    const Word step = static_cast<Word>(values[i]) - static_cast<Word>(values[i - 1]);
    if (step == last) continue;
    last = step;
    const Word size = std::min(step, 0 - step);
    if (common == 0 || size % common != 0) common = std::gcd(common, size);
  }
  return common == 0 || common >> 62U != 0 ? 1 : common;
}

constexpr std::size_t kOneBit = 256;

// About log2(value + 1), in 256ths of a bit, from the way that a double is laid out.
std::size_t Magnitude(Word value) {
  const auto real =
      static_cast<double>(static_cast<std::int64_t>(std::min(value, Word{1} << 62U)) + 1);
  return (std::bit_cast<Word>(real) - std::bit_cast<Word>(1.0)) >> 44U;
}

struct Residuals {
  Predictor predictor = Predictor::kLevel;
  Word offset = 0;
  std::size_t cost = 0;  // The sum of their magnitudes, which unlike their mean shrugs off a spike.
  std::array<Word, kBlockValues> values;
};

template <Predictor kPredictor>
void Predict(std::span<const Word> block, Past past, Residuals& residuals) {
  Word sum = 0;
  for (std::size_t i = 0; i < block.size(); ++i) {
    residuals.values[i] = block[i] - past.Expected(kPredictor);
    sum += residuals.values[i] - residuals.values[0];
    past.Remember(block[i]);
  }
  const Word mean = residuals.values[0] + Quotient(sum, block.size());
  const Word offset = kPredictor == Predictor::kSlope ? 0 : mean;
  std::size_t cost = 0;
  for (Word& value : std::span(residuals.values).first(block.size())) {
    value = ZigZag(value - offset);
    cost += Magnitude(value);
  }
  residuals.predictor = kPredictor;
  residuals.offset = offset;
  residuals.cost = cost;
}

[[gnu::always_inline]] inline void PutRice(Word value, unsigned parameter, BitWriter& out) {
  const Word quotient = value >> parameter;
  if (quotient >= kEscape) {
    out.Put(Word{1} << kEscape, kEscape + 1);
    out.PutNumber(value);
    return;
  }
  const auto unary = static_cast<unsigned>(quotient) + 1;
  if (unary + parameter <= kMostBits) [[likely]] {
    out.Put(((LowBits(value, parameter) << 1U) | 1U) << quotient, unary + parameter);
  } else {
    out.Put(Word{1} << quotient, unary);
    out.PutWide(value, parameter);
  }
}

[[gnu::always_inline]] inline Word GetRice(BitReader& in, unsigned parameter) {
  const Word word = in.Peek();
  const auto quotient = static_cast<unsigned>(std::countr_zero(word | (Word{1} << kEscape)));
  if (quotient < kEscape && quotient + 1 + parameter <= kMostBits) [[likely]] {
    in.Skip(quotient + 1 + parameter);
    return (Word{quotient} << parameter) | LowBits(word >> (quotient + 1), parameter);
  }
  in.Skip(quotient + 1);
  return quotient == kEscape ? in.GetNumber()
                             : (Word{quotient} << parameter) | in.GetWide(parameter);
}

void PutBlock(std::span<const Word> block, const Past& past, BitWriter& out) {
  std::array<Residuals, 3> tries;
  Predict<Predictor::kPrevious>(block, past, tries[0]);
  const Residuals* best = tries.data();
  if (best->cost > 0) Predict<Predictor::kLevel>(block, past, tries[1]);
  if (best->cost > 0 && tries[1].cost < best->cost) {
    best = &tries[1];
  } else if (best->cost > 0) {
    Predict<Predictor::kSlope>(block, past, tries[2]);
    if (tries[2].cost < best->cost) best = &tries[2];
  }
  // The best parameter for normal noise.
  const auto parameter =
      static_cast<unsigned>(((best->cost / block.size()) + (2 * kOneBit / 5)) / kOneBit);
  out.Put(static_cast<Word>(best->predictor), 2);
  out.PutNumber(ZigZag(best->offset));
  out.Put(best->cost == 0 ? kAllZero : parameter, 7);
  if (best->cost == 0) return;
  BitWriter bits = out;
  for (const Word value : std::span(best->values).first(block.size()))
    PutRice(value, parameter, bits);
  out = bits;
}

}  // namespace

void PutIntegers(std::span<const std::int64_t> values, BitWriter& out) {
  if (values.empty()) return;
  const Word unit = CommonStep(values);
  out.PutNumber(ZigZag(values[0]));
  out.PutNumber(unit);
  Past past;
  std::array<Word, kBlockValues> block;
  for (std::size_t first = 1; first < values.size(); first += kBlockValues) {
    const std::size_t count = std::min(kBlockValues, values.size() - first);
    Past after = past;
    Word last_step = 0;
    Word units = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const Word step =
          static_cast<Word>(values[first + i]) - static_cast<Word>(values[first + i - 1]);
      if (step != last_step) units = unit == 1 ? step : Quotient(step, unit);
      last_step = step;
      block[i] = after.value + units;
      after.Remember(block[i]);
    }
    PutBlock(std::span(block).first(count), past, out);
    past = after;
  }
}

void GetIntegers(BitReader& in, std::span<std::int64_t> values) {
  if (values.empty()) return;
  BitReader bits = in;  // A copy can stay in registers.
  const Word origin = UnZigZag(bits.GetNumber());
  const Word unit = bits.GetNumber();
  values[0] = static_cast<std::int64_t>(origin);
  Past past;
  for (std::size_t first = 1; first < values.size(); first += kBlockValues) {
    const auto predictor = static_cast<Predictor>(bits.Get(2));
    const Word offset = UnZigZag(bits.GetNumber());
    const auto parameter = static_cast<unsigned>(bits.Get(7));
    if (predictor > Predictor::kSlope || (parameter > 63 && parameter != kAllZero)) {
      throw Damaged("a block of integers has an unknown coding");
    }
    const auto restore = [&, predictor](auto next_residual) {
      for (std::int64_t& value :
           values.subspan(first, std::min(kBlockValues, values.size() - first))) {
        past.Remember(past.Expected(predictor) + offset + next_residual());
        value = static_cast<std::int64_t>(origin + (unit * past.value));
      }
    };
    if (parameter == kAllZero) {
      restore([] { return Word{0}; });
    } else {
      restore([&] { return UnZigZag(GetRice(bits, parameter)); });
    }
  }
  bits.RequireWithin();
  in = bits;
}

void PutRuns(std::span<const std::int64_t> values, BitWriter& out) {
  std::vector<std::int64_t> levels;
  std::vector<std::int64_t> lengths;
  for (const std::int64_t value : values) {
    if (levels.empty() || levels.back() != value) {
      levels.push_back(value);
      lengths.push_back(0);
    }
    ++lengths.back();
  }
  out.PutNumber(levels.size());
  PutIntegers(levels, out);
  PutIntegers(lengths, out);
}

void GetRuns(BitReader& in, std::span<std::int64_t> values) {
  const Word count = in.GetNumber();
  if (count > values.size()) throw Damaged("a column has more runs than rows");
  std::vector<std::int64_t> levels(count);
  std::vector<std::int64_t> lengths(count);
  GetIntegers(in, levels);
  GetIntegers(in, lengths);
  for (std::size_t run = 0; run < count; ++run) {
    if (lengths[run] < 1 || lengths[run] > std::ssize(values)) throw Damaged("a run is too long");
    std::fill_n(values.begin(), lengths[run], levels[run]);
    values = values.subspan(lengths[run]);
  }
  if (!values.empty()) throw Damaged("a column's runs are too short");
}

}  // namespace agelab::storage
