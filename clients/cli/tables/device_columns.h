#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "clients/cli/tables/collector.h"
#include "clients/cli/tables/stress_columns.h"

namespace agelab::tables {

// Marks a column as an attribute whose name would be taken for something else.
inline constexpr std::string_view kAttributeMark = "attribute:";

// "failure_mode" for the first of a device's failures, then "failure_2_mode".
std::string FailureHeading(int index, std::string_view field);

// Takes the column that names each row's device, if there is one.
std::optional<int> TakeDeviceColumn(Sheet& sheet);

void PreviewStresses(const Sheet& sheet, const StressColumns& stresses, Collector& collector);

// The columns that are the same in all rows of a device: its cell, stress, attributes and fate.
class DeviceColumns {
 public:
  struct Style {
    StressColumns::Style stresses;  // Its condition holds where the columns give none.
    // Each condition numbers its units from 1, so a name that comes again is another device.
    bool numbered_by_cell = false;
  };

  DeviceColumns(Sheet& sheet, Collector& collector, std::optional<int> device, Style style);
  DeviceColumns(Sheet& sheet, Collector& collector, std::optional<int> device)
      : DeviceColumns(sheet, collector, device, Style()) {}

  // The subject of each row. With `or_chamber`, a row without a device is of its cell.
  std::vector<int> Read(bool or_chamber = false);

  // When importing, keeps as attributes the free columns that never change within a device.
  void TakeOtherAttributes(const std::vector<int>& subjects);

  void PreviewStresses() const { tables::PreviewStresses(sheet_, stresses_, collector_); }

 private:
  struct FailureColumns {
    int mode;
    std::optional<int> stage;
    int after;
    int by;
  };

  std::optional<int> Describing(const std::string& name);
  v1::Cell& CellAt(std::size_t row);
  void WarnOfMergedCells() const;
  int Introduce(std::size_t row);
  void Describe(v1::Device& device, std::size_t row) const;
  [[nodiscard]] bool Same(std::size_t row, std::size_t other, int column) const {
    const std::string_view text = sheet_.Text(row, column);
    return text == sheet_.Text(other, column) || (text.empty() && sheet_.IsContinued(row));
  }

  Sheet& sheet_;
  Collector& collector_;
  std::optional<int> device_;
  Style style_;
  std::vector<int> describing_;  // Those of the device itself, and not of its cell.
  std::map<std::string, int> attributes_;
  const StressColumns stresses_;
  std::optional<int> cell_;
  std::optional<int> control_;
  std::optional<int> cell_volts_;
  std::optional<int> next_readout_;
  std::optional<int> simulated_;
  std::optional<int> assigned_mode_;
  std::optional<int> exclusion_;
  std::vector<FailureColumns> failures_;
  std::unordered_map<int, std::size_t> first_rows_;  // By subject.
};

}  // namespace agelab::tables
