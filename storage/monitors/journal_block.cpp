#include "storage/monitors/journal_block.h"

#include "storage/codec/bits.h"
#include "storage/codec/frame.h"

namespace agelab::storage {
namespace {

constexpr std::size_t kFirstCapacity = 16;

template <typename Values>
std::string_view RawBytes(const Values& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(*values.data())};
}

// A blob has no alignment.
template <typename T>
class RawArray {
 public:
  explicit RawArray(std::string_view bytes) : bytes_(bytes) {}

  [[nodiscard]] std::size_t size() const { return bytes_.size() / sizeof(T); }
  T operator[](std::size_t index) const {
    T value;
    std::memcpy(&value, &bytes_[index * sizeof value], sizeof value);
    return value;
  }

 private:
  std::string_view bytes_;
};

}  // namespace

std::string EncodeJournalBlock(const v1::MonitorBlock& block, std::span<const std::int64_t> tracks,
                               std::span<const int> order) {
  const std::size_t row_bytes = 8 * (order.size() + 3);
  FrameWriter frame((block.time_micros_size() * row_bytes) + tracks.size_bytes() + 256);
  frame.Add(RawBytes(tracks));
  frame.Add(RawBytes(block.indexes()));
  frame.Add(RawBytes(block.time_micros()));
  frame.Add(RawBytes(block.stress_hours()));
  frame.AddNumber(order.size());
  for (const int column : order) frame.Add(RawBytes(block.columns(column).values()));
  return std::move(frame).Finish();
}

void DealOut(std::string_view block, std::int64_t arrival,
             const std::function<TrackRows*(std::int64_t track)>& rows_of) {
  FrameReader frame(block);
  const RawArray<std::int64_t> tracks(frame.Next());
  const RawArray<std::uint32_t> indexes(frame.Next());
  const RawArray<std::int64_t> times(frame.Next());
  const RawArray<double> hours(frame.Next());
  std::vector<RawArray<double>> columns;
  for (std::uint64_t left = frame.NextNumber(); left > 0; --left) {
    if (columns.emplace_back(frame.Next()).size() != times.size()) throw Damaged("it is ragged");
  }
  std::vector<TrackRows*> targets(tracks.size());
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    targets[i] = rows_of(tracks[i]);
    if (targets[i] == nullptr || targets[i]->columns.size() == columns.size()) continue;
    targets[i]->columns.resize(columns.size());
    targets[i]->Reserve(std::max(kFirstCapacity, targets[i]->times.capacity()));
  }
  for (std::size_t row = 0; row < times.size(); ++row) {
    const std::size_t index = row < indexes.size() ? indexes[row] : 0;
    if (index >= targets.size()) throw Damaged("a row has no track");
    TrackRows* rows = targets[index];
    if (rows == nullptr) continue;
    rows->arrivals.push_back(arrival);
    rows->times.push_back(times[row]);
    rows->hours.push_back(row < hours.size() ? hours[row] : kNoValue);
    for (std::size_t i = 0; i < columns.size(); ++i) rows->columns[i].push_back(columns[i][row]);
  }
}

}  // namespace agelab::storage
