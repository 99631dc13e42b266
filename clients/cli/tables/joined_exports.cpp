#include "clients/cli/tables/joined_exports.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string_view>
#include <utility>

#include <fmt/core.h>

namespace agelab::tables {
namespace {

constexpr std::size_t kMaxJoinedRuns = 1000;

bool IsExportHeader(const files::Grid& grid, std::size_t row) {
  return grid.At(row, 0) == "device" && grid.At(row, 1) == "hours" && grid.At(row, 2) == "value";
}

// Where there is none, a column that is empty in every row.
int ColumnHeaded(const files::Grid& grid, std::size_t header, std::string_view heading) {
  for (int i = 0; i < grid.size(header); ++i) {
    if (grid.At(header, i) == heading) return i;
  }
  return files::kMaxColumns;
}

std::vector<JoinedRun> ExportsIn(const files::Grid& grid, std::size_t header) {
  std::vector<JoinedRun> parts;
  int plan = 0;
  bool has_plan = false;
  for (std::size_t row = header; row < grid.rows(); ++row) {
    if (IsExportHeader(grid, row)) {
      parts.push_back({row, row + 1, row + 1});
      plan = ColumnHeaded(grid, row, "plan");
      has_plan = false;
      continue;
    }
    // Rows that were sorted may have their one plan anywhere.
    if (grid.At(row, plan).starts_with('{') && std::exchange(has_plan, true)) {
      parts.push_back({parts.back().header, row, row});
    }
    parts.back().end = row + 1;
  }
  std::erase_if(parts, [](const JoinedRun& part) { return part.first == part.end; });
  return parts;
}

// Whether a later part has a plan, or has a device start again.
bool AreOfSeveralRuns(const std::vector<JoinedRun>& parts, Source& source) {
  using Starts = std::map<std::pair<std::string_view, std::string_view>, double>;
  const files::Grid& grid = source.grid();
  Starts earlier;
  for (const JoinedRun& part : parts) {
    const std::string_view plan = grid.At(part.first, ColumnHeaded(grid, part.header, "plan"));
    if (!earlier.empty() && plan.starts_with('{')) return true;
    const int quantity = ColumnHeaded(grid, part.header, "quantity");
    Starts own;
    for (std::size_t row = part.first; row < part.end; ++row) {
      const double hours = source.numbers().Parse(grid.At(row, 1)).value_or(NAN);
      const auto series = own.try_emplace({grid.At(row, 0), grid.At(row, quantity)}, hours).first;
      const auto before = earlier.find(series->first);
      if (before != earlier.end() && hours <= before->second) return true;
    }
    earlier.merge(own);
  }
  return false;
}

}  // namespace

std::vector<JoinedRun> RunsJoinedIn(Source& source, std::size_t header) {
  if (!IsExportHeader(source.grid(), header)) return {};
  std::vector<JoinedRun> parts = ExportsIn(source.grid(), header);
  if (parts.size() < 2 || !AreOfSeveralRuns(parts, source)) return {};
  if (parts.size() > kMaxJoinedRuns) {
    source.Refuse(0, fmt::format("it holds the exports of over {} runs", kMaxJoinedRuns));
  }
  return parts;
}

}  // namespace agelab::tables
