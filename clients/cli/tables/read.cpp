#include <array>

#include "clients/cli/tables/formats/formats.h"
#include "clients/cli/tables/words.h"

namespace agelab::tables {
namespace {

struct Format {
  const char* name;
  Header (*find)(const files::Grid&, const ReadOptions&);
  void (*read)(std::size_t, Collector&);
  std::optional<Kind> kind;  // If it can be only one.
};

// The more marked a format is, the earlier it is tried.
constexpr std::array<Format, 12> kFormats = {{
    {"lvm", FindLvm, ReadLvm},
    {"kickstart", FindKickStart, ReadKickStart},
    {"keithley_buffer", FindKeithleyBuffer, ReadKeithleyBuffer},
    {"benchlink", FindBenchLink, ReadBenchLink},
    {"monitors", FindMonitors, ReadMonitors, Kind::kMonitors},
    {"sweeps", FindSweeps, ReadSweeps, Kind::kSweeps},
    {"long", FindLong, ReadLong},

    {"pymeasure", FindPyMeasure, ReadPyMeasure},
    {"lm80_means", FindLm80Means, ReadLm80Means},
    {"per_unit", FindPerUnit, ReadPerUnit},
    {"wide", FindWide, ReadWide},
    {"wide", FindUntimed, ReadWide},
}};

Kind KindOf(const Format& format, Source& source) {
  const std::string& as = source.options().as;
  if (as.empty()) return format.kind.value_or(Kind::kReadings);
  const Kind asked = as == "monitors" ? Kind::kMonitors
                     : as == "sweeps" ? Kind::kSweeps
                                      : Kind::kReadings;
  if (format.kind.value_or(asked) == asked) return asked;
  source.Refuse(0, std::string("this is a table of ") + format.name + ", and not of " + as);
}

void RefuseOtherTables(Source& source) {
  const files::Grid& grid = source.grid();
  if (grid.rows() == 0) source.Refuse(1, "the file is empty");
  if (files::FindHeader(grid, {{"event_time"}, {"message"}}) ||
      files::FindHeader(grid, {{"period"}, {"quantity"}, {"spread"}}) ||
      files::FindHeader(grid, {{"device"}, {"cell"}, {"socket"}, {"readouts"}})) {
    source.Refuse(0, "a table of devices, events or summaries holds no measurements to read");
  }
  const Header header = files::FindHeader(grid, {HoursNames(), {"status"}});
  for (int i = 0; header && *header + 1 < grid.rows() && i < grid.size(*header); ++i) {
    const files::Column word = files::ColumnOf(grid.At(*header + 1, i));
    if (files::Matches(word, {"failed", "interval", "censored", "suspended"}) &&
        !FindLong(grid, source.options())) {
      source.Refuse(grid.line(*header), "this is a table of lives; try `agelab fit life`");
    }
  }
}

}  // namespace

Contents Read(std::string bytes, const Input& input) {
  Source source = Open(std::move(bytes), input, [&](const files::Grid& grid) {
    for (const Format& format : kFormats) {
      if (format.find(grid, input.options)) return format.find == FindUntimed ? 1 : 2;
    }
    return 0;
  });
  RefuseOtherTables(source);
  for (const Format& format : kFormats) {
    const Header header = format.find(source.grid(), input.options);
    if (!header) continue;
    Collector collector(source, format.name, KindOf(format, source));
    format.read(*header, collector);
    return collector.Finish();
  }
  source.Refuse(0,
                "there is no table in it: that takes a row of headings, such as "
                "device,hours,value, and rows of numbers under it");
}

}  // namespace agelab::tables
