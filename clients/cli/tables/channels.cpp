#include "clients/cli/tables/channels.h"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

bool IsRowNumber(const files::Column& column) {
  return column.key.empty() ||
         files::Matches(column, {"index", "iteration", "no", "nr", "point", "readout", "row",
                                 "sample", "scan", "scan_number", "step", "sweep"});
}

// Those that an option names: by heading, title or place, or else by device.
std::vector<Channel*> Called(const std::string& name, std::vector<Channel>& channels,
                             Source& source) {
  std::vector<Channel*> called;
  std::vector<std::string> names;
  for (Channel& channel : channels) {
    const std::string key = files::KeyOf(name);
    if (name.starts_with('#') && name == fmt::format("#{}", channel.column + 1)) return {&channel};
    if (channel.role == Role::kTime) continue;
    if (key == files::KeyOf(channel.heading) || key == files::KeyOf(channel.name) ||
        (!key.empty() && key == files::KeyOf(channel.device))) {
      called.push_back(&channel);
    }
    names.push_back(channel.name);
  }
  if (!called.empty()) return called;
  source.Refuse(0, "no column of numbers is called " + files::Quoted(name) + "; " +
                       files::Suggestion(name, names));
}

void ApplyMap(const std::string& map, std::vector<Channel>& channels, Source& source) {
  const std::size_t equals = map.rfind('=');
  std::vector<std::string_view> parts = files::Split(std::string_view(map).substr(equals + 1), ':');
  if (equals == std::string::npos || parts.size() > 3) {
    source.Refuse(0, "--map " + files::Quoted(map) + " is not like COLUMN=DEVICE:QUANTITY:UNIT");
  }
  parts.resize(3);
  for (Channel* channel : Called(map.substr(0, equals), channels, source)) {
    if (!channel->axis)
      source.Refuse(0, "--map " + files::Quoted(map) + " names a time or a setting");
    channel->role = Role::kValue;
    if (!parts[0].empty()) channel->device = parts[0];
    // A column that is said to be a quantity is not a device as well.
    if (parts[0].empty() && !parts[1].empty() && channel->device == channel->name)
      channel->device.clear();
    if (!parts[1].empty()) channel->quantity = parts[1];
    if (!parts[2].empty()) channel->unit = parts[2];
  }
}

void Select(std::vector<Channel>& channels, Source& source) {
  const ReadOptions& options = source.options();
  std::set<const Channel*> wanted;
  for (const std::string& name : options.only) {
    for (const Channel* channel : Called(name, channels, source)) wanted.insert(channel);
  }
  for (Channel& channel : channels) {
    if (options.only.empty() || !channel.axis) continue;
    channel.role = wanted.contains(&channel) ? Role::kValue : Role::kLeftOut;
  }
  for (const std::string& name : options.ignored) {
    for (Channel* channel : Called(name, channels, source)) channel->role = Role::kLeftOut;
  }
}

// With --device, what were several devices are that one's quantities.
void GiveToDevice(std::vector<Channel>& channels, const std::string& device) {
  std::set<std::string> devices;
  for (const Channel& channel : channels) {
    if (channel.role == Role::kValue) devices.insert(channel.device);
  }
  for (Channel& channel : channels) {
    if (devices.size() > 1) channel.quantity = files::Lower(channel.name);
    if (channel.axis && channel.axis->subjects.empty()) channel.device = device;
  }
}

void FillInNames(Channel& channel, const ReadOptions& options) {
  if (channel.unit.empty()) channel.unit = options.unit;
  if (channel.quantity.empty()) channel.quantity = files::Lower(channel.name);
  if (channel.quantity == kSomeQuantity && !options.quantity.empty())
    channel.quantity = options.quantity;
  if (channel.device.empty() && channel.axis->subjects.empty()) {
    channel.device = options.device.empty() ? kSomeDevice : options.device;
  }
}

void ConvertTo(const std::string& unit, Channel& channel, Source& source) {
  source.Warn(0, fmt::format("values in {} are converted to {}, as the quantity {}; if they are of "
                             "something else, see --device and --map",
                             channel.unit, unit, files::Quoted(channel.quantity)));
  for (double& value : channel.values) value = Rescaled(value, channel.unit, unit).value_or(NAN);
  channel.unit = unit;
}

// A quantity has one unit, and a device has each quantity once.
void KeepApart(std::vector<Channel>& channels, Source& source) {
  std::map<std::string, const Channel*> firsts;
  std::map<std::pair<std::string, std::string>, int> seen;
  for (Channel& channel : channels) {
    if (channel.role != Role::kValue) continue;
    const Channel& first = *firsts.try_emplace(channel.quantity, &channel).first->second;
    if (first.unit != channel.unit) {
      const bool twice = channel.device.empty() ? first.axis == channel.axis
                                                : seen.contains({channel.device, channel.quantity});
      if (!twice && BaseUnit(first.unit) == BaseUnit(channel.unit)) {
        ConvertTo(first.unit, channel, source);
      } else {
        channel.quantity += channel.unit.empty() ? " with no unit" : " in " + channel.unit;
      }
    }
    const int count = ++seen[{channel.device, channel.quantity}];
    if (count == 1 || channel.device.empty()) continue;
    channel.device += fmt::format("-{}", count);
    source.Warn(0, fmt::format("column {} repeats a name, and is read as the device {}; see --map",
                               channel.column + 1, files::Quoted(channel.device)));
  }
}

void AddPoints(const Channel& channel, Collector& collector) {
  const Axis& axis = *channel.axis;
  const int line = axis.lines.front();
  const int quantity = collector.Quantity(channel.quantity, channel.unit, line);
  std::optional<int> subject;
  if (!channel.device.empty()) {
    subject = collector.Device(channel.device, collector.Cell("", channel.condition), line);
    collector.device(*subject).mutable_attributes()->insert(channel.attributes.begin(),
                                                            channel.attributes.end());
  }
  for (std::size_t row = 0; row < channel.values.size(); ++row) {
    if (std::isnan(channel.values[row])) continue;
    Point point = axis.PointAt(row);
    point.subject = subject.value_or(point.subject);
    point.quantity = quantity;
    point.value = IsOverload(channel.values[row]) ? NAN : channel.values[row];
    if (!channel.limited.empty() && channel.limited[row]) point.quality = v1::QUALITY_COMPLIANCE;
    if (std::isnan(point.value)) point.quality = v1::QUALITY_OVERLOAD;
    collector.Add(point);
  }
}

}  // namespace

std::vector<Channel> ReadChannels(Sheet& sheet, Timeline& timeline, Kind kind,
                                  const std::vector<int>& subjects) {
  std::vector<Channel> channels;
  std::map<std::pair<int, int>, std::shared_ptr<Axis>> axes;
  for (int i = 0; i < sheet.width(); ++i) {
    if (timeline.series().contains(i)) {
      channels.push_back({std::move(timeline.series()[i]), i, std::string(sheet.heading(i))});
    }
    const bool ignored = sheet.IsIgnored(i);
    if (sheet.taken(i) || !(ignored || sheet.IsNumeric(i))) {
      if (sheet.FirstText(i).empty()) sheet.Take(i);
      continue;
    }
    sheet.Take(i);
    std::shared_ptr<Axis>& axis = axes[timeline.KeyFor(i)];
    if (!axis) {
      axis = std::make_shared<Axis>(timeline.AxisFor(i));
      axis->subjects = subjects;
      axis->Complete(sheet.source(), kind);
    }
    const files::Column& column = sheet.columns()[i];
    const auto [device, quantity, unit] = HeadingOf(column);
    const bool left_out = ignored || IsRowNumber(column);
    channels.push_back({{column.title, unit, left_out ? LeftOut(sheet, i).values : sheet.Values(i),
                         left_out ? Role::kLeftOut : Role::kValue, device, quantity},
                        i,
                        std::string(sheet.heading(i)),
                        axis});
    if (column.title.empty()) {
      sheet.source().Warn(0, fmt::format("column {} has no heading, and is left out", i + 1));
    }
  }
  return channels;
}

void NameByUnits(std::vector<Channel>& channels) {
  std::map<std::string, int> sharing;
  std::map<std::string, int> unnamed;  // By base unit.
  for (const Channel& channel : channels) {
    if (channel.role != Role::kValue) continue;
    ++sharing[channel.unit];
    unnamed[BaseUnit(channel.unit)] += channel.quantity.empty() ? 1 : 0;
  }
  const bool all_alike = unnamed.size() == 1;
  const bool one_unit = sharing.size() == 1;
  for (Channel& channel : channels) {
    if (!channel.quantity.empty() || !channel.axis) continue;
    if (one_unit || sharing[channel.unit] > 1 || unnamed[BaseUnit(channel.unit)] > 1) {
      channel.device = channel.name;
      channel.quantity = all_alike ? kSomeQuantity : QuantityIn(channel.unit);
    } else {
      channel.quantity = files::Lower(channel.name);
    }
  }
}

void Collect(std::vector<Channel> channels, Collector& collector) {
  Source& source = collector.source();
  const ReadOptions& options = source.options();
  Select(channels, source);
  if (!options.device.empty()) GiveToDevice(channels, options.device);
  for (const std::string& map : options.maps) ApplyMap(map, channels, source);
  for (Channel& channel : channels) {
    if (channel.role == Role::kValue) FillInNames(channel, options);
  }
  KeepApart(channels, source);
  for (Channel& channel : channels) {
    if (channel.role == Role::kValue) AddPoints(channel, collector);
    if (!collector.previewing()) continue;
    collector.contents().series.push_back(std::move(static_cast<Series&>(channel)));
  }
  if (collector.contents().points.empty()) source.Refuse(0, "there is no value to read");
}

Series LeftOut(const Sheet& sheet, int column) {
  Series series{sheet.columns()[column].title, sheet.columns()[column].unit, {}, Role::kLeftOut};
  for (std::size_t row = 0; row < sheet.rows(); ++row) {
    series.values.push_back(sheet.source().numbers().Parse(sheet.Text(row, column)).value_or(NAN));
  }
  return series;
}

void LeaveOutTheRest(Sheet& sheet, Collector& collector) {
  sheet.WarnOfFreeColumns();
  for (int i = 0; collector.previewing() && i < sheet.width(); ++i) {
    if (!sheet.taken(i) && sheet.IsNumeric(i))
      collector.contents().series.push_back(LeftOut(sheet, i));
  }
}

}  // namespace agelab::tables
