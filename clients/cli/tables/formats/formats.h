#pragma once

#include <cstddef>
#include <optional>

#include "clients/cli/tables/channels.h"

// For each format: the row of its header, if the cells are of that format, and its reader.
namespace agelab::tables {

using Header = std::optional<std::size_t>;

Header FindKickStart(const files::Grid& grid, const ReadOptions& options);
void ReadKickStart(std::size_t header, Collector& collector);

Header FindKeithleyBuffer(const files::Grid& grid, const ReadOptions& options);
void ReadKeithleyBuffer(std::size_t header, Collector& collector);

Header FindBenchLink(const files::Grid& grid, const ReadOptions& options);
void ReadBenchLink(std::size_t header, Collector& collector);

Header FindLvm(const files::Grid& grid, const ReadOptions& options);
void ReadLvm(std::size_t header, Collector& collector);

Header FindPyMeasure(const files::Grid& grid, const ReadOptions& options);
void ReadPyMeasure(std::size_t header, Collector& collector);

// A pair of columns, hours and flux, for each condition.
Header FindLm80Means(const files::Grid& grid, const ReadOptions& options);
void ReadLm80Means(std::size_t header, Collector& collector);

// A row for each unit, and a column for each time.
Header FindPerUnit(const files::Grid& grid, const ReadOptions& options);
void ReadPerUnit(std::size_t header, Collector& collector);

// A row for each value.
Header FindLong(const files::Grid& grid, const ReadOptions& options);
void ReadLong(std::size_t header, Collector& collector);

// A row for each time. The second finds any table of numbers.
Header FindWide(const files::Grid& grid, const ReadOptions& options);
Header FindUntimed(const files::Grid& grid, const ReadOptions& options);
void ReadWide(std::size_t header, Collector& collector);

// A row for each point of a curve.
Header FindSweeps(const files::Grid& grid, const ReadOptions& options);
void ReadSweeps(std::size_t header, Collector& collector);

// As `agelab export` writes it.
Header FindMonitors(const files::Grid& grid, const ReadOptions& options);
void ReadMonitors(std::size_t header, Collector& collector);

// The columns whose headings end in a unit, which may be empty: "capacitance (F)", "ratio ()".
std::vector<int> TakeQuantityColumns(Sheet& sheet);

}  // namespace agelab::tables
