#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "clients/cli/tables/collector.h"
#include "clients/cli/tables/timeline.h"

// For the formats that give each series a column.
namespace agelab::tables {

struct Channel : Series {
  int column = 0;
  std::string heading;
  std::shared_ptr<const Axis> axis;  // Completed. Null for a time.
  v1::Condition condition;
  std::map<std::string, std::string> attributes;
  std::vector<bool> limited;  // The source was in compliance. May be empty.
};

// The times, and the free columns of numbers, from left to right, with the devices and quantities
// that their headings give. Row numbers and the like have the role kLeftOut.
std::vector<Channel> ReadChannels(Sheet& sheet, Timeline& timeline, Kind kind,
                                  const std::vector<int>& subjects = {});

// Where a heading names neither: columns that share a unit, with whatever prefix, are devices, and
// others are quantities.
void NameByUnits(std::vector<Channel>& channels);

// Applies the options that map columns, and adds the values. An empty cell adds nothing, so that it
// may be filled in later.
void Collect(std::vector<Channel> channels, Collector& collector);

// For a column that is not stored, and so cannot be wrong.
Series LeftOut(const Sheet& sheet, int column);

// Warns of the columns that nothing has read, and previews those that hold numbers.
void LeaveOutTheRest(Sheet& sheet, Collector& collector);

}  // namespace agelab::tables
