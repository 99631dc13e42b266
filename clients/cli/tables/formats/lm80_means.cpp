// LM-80 results as TM-21 calculators take them. Above each pair of columns stand the condition's
// name, and then its case temperature in °C, drive current in mA, units tested and failures.

#include <algorithm>

#include <fmt/core.h>

#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/stress_columns.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

constexpr int kFigures = 4;

class ConditionHeads {
 public:
  ConditionHeads(Source& source, std::size_t header) : source_(source), header_(header) {}

  // `first` is the column of its hours.
  void Describe(Channel& channel, int first, int number) const {
    const Header names = NameRow(first, channel.column);
    const std::string name(names ? Over(*names, first, channel.column) : "");
    if (channel.device.empty()) {
      channel.device = name.empty() ? fmt::format("Condition {}", number) : name;
      channel.name = channel.device + " " + channel.name;
    }
    if (channel.quantity.empty()) channel.quantity = kSomeQuantity;
    for (std::size_t row = names.value_or(0); row < header_; ++row) {
      const std::string text(Over(row, first, channel.column));
      const std::optional<double> figure = source_.numbers().Parse(text);
      if (!figure) AddConditionIn(text, source_.numbers(), channel.condition);
      if (!figure || !std::isfinite(*figure)) continue;
      const std::string_view label = grid_.At(row, 0);
      if (label.empty() || files::StartsLikeNumber(label)) {
        SetFigure(channel, names ? PlaceOf(row, *names) : -1, *figure, row);
      } else if (const files::Column column = files::ColumnOf(label); !column.unit.empty()) {
        AddConditionIn(fmt::format("{} {} {}", column.title, text, column.unit), source_.numbers(),
                       channel.condition);
      } else {
        const auto mentions = [&](const char* word) {
          return column.key.find(word) != std::string::npos;
        };
        SetFigure(channel,
                  mentions("fail")                          ? 3
                  : mentions("units") || mentions("sample") ? 2
                                                            : -1,
                  *figure, row);
      }
    }
  }

 private:
  [[nodiscard]] std::string_view Over(std::size_t row, int first, int last) const {
    return grid_.At(row, first).empty() ? grid_.At(row, last) : grid_.At(row, first);
  }

  [[nodiscard]] Header NameRow(int first, int last) const {
    for (std::size_t row = header_; row-- > 0;) {
      const std::string_view text = Over(row, first, last);
      if (!text.empty() && !files::StartsLikeNumber(text) && !source_.numbers().Parse(text))
        return row;
    }
    return std::nullopt;
  }

  // Among the four figures, of which a whole row may be empty.
  [[nodiscard]] int PlaceOf(std::size_t row, std::size_t names) const {
    if (header_ - names == kFigures + 1) return static_cast<int>(row - names) - 1;
    if (grid_.line(header_) - grid_.line(names) != kFigures + 1) return -1;
    return grid_.line(row) - grid_.line(names) - 1;
  }

  void SetFigure(Channel& channel, int place, double figure, std::size_t row) const {
    if (place == 0) channel.condition.set_temp_c(figure);
    if (place == 1) channel.condition.set_current_a(figure / 1000);
    if (place == 2) channel.attributes["units"] = fmt::format("{}", figure);
    if (place == 3) channel.attributes["failed"] = fmt::format("{}", figure);
    if (place < 0)
      source_.Warn(grid_.line(row), "figures above the header that have no unit are left out");
  }

  Source& source_;
  const files::Grid& grid_ = source_.grid();
  std::size_t header_;
};

}  // namespace

Header FindLm80Means(const files::Grid& grid, const ReadOptions& /*options*/) {
  const Header header = files::FindHeader(grid, {HoursNames()});
  if (!header || *header == 0) return std::nullopt;
  int pairs = 0;
  for (int i = 0; i < grid.size(*header); ++i) {
    pairs += files::Matches(files::ColumnOf(grid.At(*header, i)), HoursNames()) ? 1 : 0;
  }
  const bool named = *header > kFigures &&
                     files::KeyOf(grid.At(*header - kFigures - 1, 0)).starts_with("condition");
  return pairs > 1 || (named && grid.size(*header) == 2) ? header : std::nullopt;
}

void ReadLm80Means(std::size_t header, Collector& collector) {
  Sheet sheet(collector.source(), header);
  sheet.DropSummaryRows();
  Timeline timeline(sheet);
  std::vector<Channel> channels = ReadChannels(sheet, timeline, collector.kind());
  const ConditionHeads heads(collector.source(), header);
  std::map<std::string, int> namesakes;
  for (const Channel& channel : channels) ++namesakes[channel.name];
  std::map<int, std::string> devices;  // By the column of their hours.
  for (Channel& channel : channels) {
    const int first = timeline.KeyFor(channel.column).first;
    if (channel.role != Role::kValue || first < 0) continue;
    const int number = static_cast<int>(devices.size()) + (devices.contains(first) ? 0 : 1);
    // A heading that no other pair has, and that is no quantity, names a device.
    if (channel.quantity.empty() && namesakes[channel.name] == 1) channel.device = channel.name;
    heads.Describe(channel, first, number);
    devices[first] = channel.device;
  }
  for (Channel& channel : channels) {
    if (devices.contains(channel.column))
      channel.name = devices[channel.column] + " " + channel.name;
  }
  Collect(std::move(channels), collector);
  LeaveOutTheRest(sheet, collector);
}

}  // namespace agelab::tables
