#include "storage/known_rows.h"

#include <bit>
#include <cmath>

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>

#include "proto/files/problems.h"
#include "proto/files/text.h"
#include "storage/codec/frame.h"
#include "storage/monitors/pages.h"
#include "storage/readouts.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

using Hash = std::uint64_t;

// One reading, sweep or monitor value, as digests.
struct Entry {
  Hash place;
  std::optional<Hash> value;
  std::function<std::string()> describe;
};
using TakeEntry = std::function<void(const Entry&)>;

Hash Mixed(Hash hash, std::string_view text) { return DigestOf(text, hash); }
Hash Mixed(Hash hash, std::uint64_t number) {
  return DigestOf({reinterpret_cast<const char*>(&number), sizeof number}, hash);
}
Hash BitsOfValue(double value) { return std::isnan(value) ? 1 : std::bit_cast<Hash>(value); }

template <typename Record>
Hash PlaceOf(const Record& record) {
  const Hash age =
      Mixed(Mixed(record.stage(), record.device()), BitsOfValue(record.stress_hours() + 0.0));
  return Mixed(age, ToMicros(record.measure_time()).value_or(0));
}

void TakeReading(const v1::Reading& reading, const TakeEntry& take) {
  take({Mixed(Mixed(PlaceOf(reading), reading.quantity()), Hash{reading.repeat()}),
        reading.has_value() ? std::optional(BitsOfValue(reading.value())) : std::nullopt, [&] {
          return fmt::format("the {} of {} at {:g} h", files::Quoted(reading.quantity()),
                             files::Quoted(reading.device()), reading.stress_hours());
        }});
}

void TakeSweep(const v1::Sweep& sweep, const TakeEntry& take) {
  Hash content = 0;
  for (const v1::SweepPoint& point : sweep.points())
    content = Mixed(content, point.SerializeAsString());
  for (const v1::Column& column : sweep.columns()) {
    content = Mixed(content, column.quantity().SerializeAsString());
    for (const double value : column.values()) content = Mixed(content, BitsOfValue(value));
  }
  take({Mixed(Mixed(PlaceOf(sweep), sweep.pass()), Hash{sweep.reverse()}), content, [&] {
          return fmt::format("the sweep of {} at {:g} h", files::Quoted(sweep.device()),
                             sweep.stress_hours());
        }});
}

// Row by row.
void TakeBlock(const v1::MonitorBlock& block, const TakeEntry& take) {
  const auto& names = block.devices().empty() ? block.cells() : block.devices();
  for (int row = 0; row < block.time_micros_size(); ++row) {
    const std::string& name =
        names[block.indexes().empty() ? 0 : static_cast<int>(block.indexes(row))];
    const Hash place = Mixed(Mixed(Hash{block.devices().empty()}, name), block.time_micros(row));
    for (const v1::Column& column : block.columns()) {
      const double value = column.values(row);
      const auto describe = [&] {
        return fmt::format(
            "the {} of {} at {}", files::Quoted(column.quantity().name()), files::Quoted(name),
            google::protobuf::util::TimeUtil::ToString(FromMicros(block.time_micros(row))));
      };
      take({Mixed(place, column.quantity().name()),
            std::isnan(value) ? std::nullopt : std::optional(BitsOfValue(value)),
            std::cref(describe)});
    }
  }
}

void TakeAll(const std::vector<v1::Measured>& parts, const TakeEntry& take) {
  for (const v1::Measured& part : parts) {
    for (const v1::Reading& reading : part.readings()) TakeReading(reading, take);
    for (const v1::Sweep& sweep : part.sweeps()) TakeSweep(sweep, take);
    for (const v1::MonitorBlock& block : part.monitors()) TakeBlock(block, take);
  }
}

// Of monitor readings, only those within the times of the import.
void TakeStored(Database& database, std::int64_t run, const std::vector<v1::Measured>& parts,
                const TakeEntry& take) {
  const Selection readouts{.run = run, .quantities = QuantitiesOf(database, run, Kind::kReadout)};
  EachReading(database, readouts, {}, [&](const v1::Reading& one) { TakeReading(one, take); });
  EachSweep(database, readouts, {}, [&](const v1::Sweep& sweep) {
    TakeSweep(sweep, take);
    return true;
  });
  Selection monitors{.run = run, .quantities = QuantitiesOf(database, run, Kind::kMonitor)};
  for (const v1::Measured& part : parts) {
    for (const v1::MonitorBlock& block : part.monitors()) {
      for (const std::int64_t time : block.time_micros()) {
        monitors.first_time = std::min(monitors.first_time.value_or(time), time);
        monitors.last_time = std::max(monitors.last_time.value_or(time), time);
      }
    }
  }
  MonitorCursor cursor;
  for (bool more = monitors.ByTime(); more; more = cursor.InPass()) {
    for (const v1::MonitorBlock& block : ReadMonitors(database, monitors, {}, cursor))
      TakeBlock(block, take);
  }
}

// A multiset of digests, at 12 bytes each.
class Bag {
 public:
  void Add(Hash hash) { hashes_.push_back(hash); }
  void Close() {
    std::ranges::sort(hashes_);
    taken_.resize(hashes_.size());
  }
  bool Take(Hash hash) {
    const std::size_t first = std::ranges::lower_bound(hashes_, hash) - hashes_.begin();
    const std::size_t next = first < hashes_.size() ? first + taken_[first] : first;
    if (next >= hashes_.size() || hashes_[next] != hash) return false;
    ++taken_[first];
    return true;
  }

 private:
  std::vector<Hash> hashes_;
  std::vector<std::uint32_t> taken_;
};

Hash WholeOf(const Entry& entry) { return Mixed(entry.place, entry.value.value_or(1)); }

v1::MonitorBlock RowsOf(const v1::MonitorBlock& block, const std::function<bool()>& next_is_known) {
  v1::MonitorBlock rest;
  *rest.mutable_devices() = block.devices();
  *rest.mutable_cells() = block.cells();
  for (const v1::Column& column : block.columns())
    *rest.add_columns()->mutable_quantity() = column.quantity();
  std::vector<bool> known(block.columns_size());
  for (int row = 0; row < block.time_micros_size(); ++row) {
    std::generate(known.begin(), known.end(), next_is_known);
    if (std::ranges::count(known, false) == 0) continue;
    rest.add_time_micros(block.time_micros(row));
    if (!block.indexes().empty()) rest.add_indexes(block.indexes(row));
    if (!block.stress_hours().empty()) rest.add_stress_hours(block.stress_hours(row));
    for (int i = 0; i < block.columns_size(); ++i) {
      rest.mutable_columns(i)->add_values(known[i] ? std::nan("") : block.columns(i).values(row));
    }
  }
  return rest;
}

}  // namespace

KnownRows::KnownRows(Database& database, std::int64_t run, const std::vector<v1::Measured>& parts) {
  Bag wholes;
  Bag filled_places;
  TakeStored(database, run, parts, [&](const Entry& entry) {
    wholes.Add(WholeOf(entry));
    if (entry.value) filled_places.Add(entry.place);
  });
  wholes.Close();
  filled_places.Close();
  TakeAll(parts, [&](const Entry& entry) {
    known_.push_back(wholes.Take(WholeOf(entry)));
    if (known_.back() && entry.value) filled_places.Take(entry.place);
  });
  // A blank that has since been filled in is new, and one that stands for a stored value is not.
  std::size_t index = 0;
  TakeAll(parts, [&](const Entry& entry) {
    const std::size_t own = index++;
    if (known_[own] || !filled_places.Take(entry.place)) return;
    known_[own] = true;
    if (!entry.value) return;
    throw files::Refusal(entry.describe() +
                         " is not what the run has. Stored values are never changed: import the "
                         "file as a run of its own");
  });
}

v1::Measured KnownRows::NewIn(const v1::Measured& part) {
  const auto next_is_known = [this]() -> bool { return known_.at(next_++); };
  v1::Measured rest;
  for (const v1::Reading& reading : part.readings()) {
    if (!next_is_known()) *rest.add_readings() = reading;
  }
  for (const v1::Sweep& sweep : part.sweeps()) {
    if (!next_is_known()) *rest.add_sweeps() = sweep;
  }
  for (const v1::MonitorBlock& block : part.monitors())
    *rest.add_monitors() = RowsOf(block, next_is_known);
  return rest;
}

}  // namespace agelab::storage
