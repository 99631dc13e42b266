#include <algorithm>
#include <cmath>
#include <map>

#include "clients/cli/tables/contents.h"
#include "clients/cli/tables/stamps.h"

namespace agelab::tables {
namespace {

using TakeBatch = std::function<void(v1::Measured&, double)>;

class Batcher {
 public:
  Batcher(std::size_t total, const TakeBatch& take) : total_(total), take_(take) {}

  v1::Measured* operator->() { return &batch_; }

  void Added(std::size_t items, const google::protobuf::Message& message) {
    constexpr std::size_t kFull = 1'000'000;
    done_ += items;
    bytes_ += message.ByteSizeLong();
    if (bytes_ < kFull && done_ < total_) return;
    take_(batch_, static_cast<double>(done_) / static_cast<double>(total_));
    batch_.Clear();
    bytes_ = 0;
  }

 private:
  std::size_t total_;
  const TakeBatch& take_;
  v1::Measured batch_;
  std::size_t done_ = 0;
  std::size_t bytes_ = 0;
};

// Makes a row of what one line of the file says of the subject.
void BatchMonitors(const Contents& contents, const Subject& subject,
                   std::vector<const Point*> points, Batcher& batcher) {
  constexpr std::size_t kValuesPerBlock = 50'000;
  std::ranges::sort(points, {}, [](const Point* point) { return std::pair(point->line, point); });
  std::map<int, int> columns;
  for (const Point* point : points) columns[point->quantity] = 0;
  for (int i = 0; auto& [quantity, column] : columns) column = i++;
  for (auto next = points.begin(); next != points.end();) {
    v1::MonitorBlock& block = *batcher->add_monitors();
    *(subject.is_cell ? block.add_cells() : block.add_devices()) = subject.name;
    for (const auto& [quantity, column] : columns) {
      *block.add_columns()->mutable_quantity() = contents.run.monitor_quantities(quantity);
    }
    const auto first = next;
    while (next != points.end() && block.time_micros_size() * columns.size() < kValuesPerBlock) {
      const Point& lead = **next;
      const int row = block.time_micros_size();
      block.add_time_micros(absl::ToUnixMicros(lead.time));
      block.add_stress_hours(lead.hours);
      for (v1::Column& column : *block.mutable_columns()) column.add_values(NAN);
      for (; next != points.end() && (*next)->line == lead.line && (*next)->time == lead.time;
           ++next) {
        block.mutable_columns(columns[(*next)->quantity])->set_values(row, (*next)->value);
      }
    }
    if (std::ranges::all_of(block.stress_hours(), [](double hours) { return std::isnan(hours); })) {
      block.clear_stress_hours();
    }
    batcher.Added(next - first, block);
  }
}

}  // namespace

v1::Reading ReadingOf(const Contents& contents, const Point& point) {
  v1::Reading reading;
  reading.set_device(contents.subjects[point.subject].name);
  reading.set_quantity(contents.run.quantities(point.quantity).name());
  reading.set_stress_hours(point.hours);
  if (!std::isnan(point.value)) reading.set_value(point.value);
  reading.set_quality(point.quality);
  reading.set_stage(point.stage);
  reading.set_repeat(point.repeat);
  if (point.time != kNoStamp) *reading.mutable_measure_time() = ToTimestamp(point.time);
  return reading;
}

void ForEachBatch(const Contents& contents, const TakeBatch& take) {
  Batcher batcher(contents.points.size() + contents.sweeps.size(), take);
  for (const v1::Sweep& sweep : contents.sweeps) batcher.Added(1, *batcher->add_sweeps() = sweep);
  if (contents.kind != Kind::kMonitors) {
    for (const Point& point : contents.points) {
      batcher.Added(1, *batcher->add_readings() = ReadingOf(contents, point));
    }
    return;
  }
  std::vector<std::vector<const Point*>> by_subject(contents.subjects.size());
  for (const Point& point : contents.points) by_subject[point.subject].push_back(&point);
  for (std::size_t i = 0; i < by_subject.size(); ++i) {
    BatchMonitors(contents, contents.subjects[i], std::move(by_subject[i]), batcher);
  }
}

}  // namespace agelab::tables
