// A reading buffer, as Keithley's touch-screen instruments save it: the 2450 family, the DMM6500
// and the DAQ6510. A row is one reading, with its unit in the next column, and may name a channel.

#include <map>
#include <set>

#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

class BufferReader {
 public:
  BufferReader(std::size_t header, Collector& collector)
      : collector_(collector), header_(header), sheet_(collector.source(), header) {}

  void Read() {
    sheet_.DropUnfinishedRow();
    sheet_.DropSummaryRows();
    ReadTimes();
    for (int i = 0; i < sheet_.width(); ++i) {
      if (times_.contains(i)) channels_.push_back({std::move(times_[i]), i});
      if (files::Matches(sheet_.columns()[i],
                         {"reading", "value", "source_value", "extra_value"})) {
        ReadValues(i);
      } else if (!sheet_.taken(i) && collector_.previewing() && sheet_.IsNumeric(i)) {
        channels_.push_back({LeftOut(sheet_, i), i});
      }
    }

    Collect(std::move(channels_), collector_);
  }

 private:
  [[nodiscard]] std::optional<double> Setting(std::string_view key) const {
    const files::Grid& grid = sheet_.source().grid();
    for (std::size_t row = 0; row < header_; ++row) {
      if (files::KeyOf(grid.At(row, 0)) != key) continue;
      const std::optional<double> number = sheet_.source().numbers().Parse(grid.At(row, 1));
      if (number && *number >= 0 && *number < 1e10) return number;
    }
    return std::nullopt;
  }

  // The instrument counts its seconds by the clock on its wall.
  [[nodiscard]] absl::Time OnItsClock(double seconds) const {
    if (!(seconds >= 0 && seconds < 1e10)) return kNoStamp;
    if (!zone_) zone_ = ZoneOf(sheet_.source());
    return OnWallClock(absl::CivilDay(), absl::Seconds(seconds), *zone_);
  }

  // A row has a date and a time, or seconds from 1970, or only seconds from the base time.
  void ReadTimes() {
    const std::optional<double> base = Setting("basetimeseconds");
    const std::optional<int> fraction = sheet_.Take({"fractional_seconds"});
    const std::optional<int> seconds = sheet_.Take({"seconds"});
    DateEvidence evidence{.month_first = true};
    if (base) evidence.first_day = absl::CivilDay(absl::CivilSecond() + std::llround(*base));
    Timeline timeline(sheet_, {.evidence = evidence});
    axis_ = timeline.AxisFor(0);
    for (std::size_t row = 0; timeline.empty() && seconds && row < sheet_.rows(); ++row) {
      axis_.stamps.push_back(OnItsClock(sheet_.Value(row, *seconds)));
    }
    const auto nanos = [](double part) {
      return absl::Nanoseconds(part > 0 && part < 1 ? std::llround(part * 1e9) : 0);
    };
    for (std::size_t row = 0; fraction && row < axis_.stamps.size(); ++row) {
      axis_.stamps[row] += nanos(sheet_.Value(row, *fraction));
    }
    if (axis_.hours.empty() && axis_.stamps.empty()) RequireHours(sheet_, collector_.kind());
    times_ = std::move(timeline.series());
    if (axis_.hours.empty() && !axis_.stamps.empty()) {
      const int column = times_.empty() ? seconds.value_or(0) : times_.begin()->first;
      times_[column] = {sheet_.columns()[column].title, "s", SecondsOf(axis_.stamps), Role::kTime};
    }
    if (axis_.stamps.empty() && base && sheet_.options().start.empty()) {
      const absl::Time start = OnItsClock(*base) + nanos(Setting("basetimefractional").value_or(0));
      for (const double hours : axis_.hours) axis_.stamps.push_back(After(start, hours));
    }
    axis_.Complete(sheet_.source(), collector_.kind());
  }

  [[nodiscard]] std::string DeviceAt(std::size_t row) const {
    const std::string_view label = sheet_.Text(row, label_);
    const std::string_view channel = label.empty() ? sheet_.Text(row, channel_) : label;
    const std::string key = files::KeyOf(channel);
    return key == "none" || key == "front" || key == "rear" ? "" : std::string(channel);
  }

  [[nodiscard]] std::optional<int> UnitColumnOf(int column) const {
    for (const int beside : {column + 1, column - 1}) {
      if (beside < 0 || beside >= sheet_.width()) continue;
      const std::string& key = sheet_.columns()[beside].key;
      if (key.ends_with("unit") || key.ends_with("units")) return beside;
    }
    return std::nullopt;
  }

  // One series for each channel and unit.
  void ReadValues(int column) {
    const std::optional<int> unit_column = UnitColumnOf(column);
    const files::Column& heading = sheet_.columns()[column];
    std::map<std::pair<std::string, std::string>, std::pair<std::size_t, std::shared_ptr<Axis>>>
        known;
    for (std::size_t row = 0; row < sheet_.rows(); ++row) {
      const std::string device = DeviceAt(row);
      const std::string unit = Symbol(unit_column ? sheet_.Text(row, unit_column) : heading.unit);
      auto& [index, axis] = known[{device, unit}];
      if (!axis) {
        axis = std::make_shared<Axis>();
        index = channels_.size();

        const std::string name = device.empty() ? heading.title : device + " " + heading.title;
        std::string quantity = QuantityIn(unit);
        // A source-meter may read back what it sources.
        if (!taken_.emplace(device, quantity).second && heading.key != "reading")
          quantity = "source_" + quantity;
        channels_.push_back(
            {{name, unit, {}, Role::kValue, device, quantity}, column, heading.title, axis});
      }
      axis->lines.push_back(axis_.lines[row]);
      axis->hours.push_back(axis_.hours[row]);
      if (!axis_.stamps.empty()) axis->stamps.push_back(axis_.stamps[row]);
      channels_[index].values.push_back(sheet_.Value(row, column));
      channels_[index].limited.push_back(sheet_.Flag(row, limit_));
    }
  }

  Collector& collector_;
  std::size_t header_;
  Sheet sheet_;
  const std::optional<int> channel_ = sheet_.Take({"channel"});
  const std::optional<int> label_ = sheet_.Take({"ch_label", "channel_label"});
  const std::optional<int> limit_ = sheet_.Take({"source_limit"});
  mutable std::optional<absl::TimeZone> zone_;
  Axis axis_;
  std::map<int, Series> times_;
  std::vector<Channel> channels_;
  std::set<std::pair<std::string, std::string>> taken_;  // Devices and their quantities.
};

}  // namespace

Header FindKeithleyBuffer(const files::Grid& grid, const ReadOptions& /*options*/) {
  if (files::FindHeader(grid, {{"append_mode", "fill_mode", "base_time_seconds"}})) {
    return files::FindHeader(grid, {{"reading"}});
  }
  return files::FindHeader(
      grid, {{"reading"}, {"unit"}, {"range_digits", "fractional_seconds", "relative_time"}});
}

void ReadKeithleyBuffer(std::size_t header, Collector& collector) {
  collector.source().numbers().AssumeUngrouped();
  BufferReader(header, collector).Read();
}

}  // namespace agelab::tables
