#pragma once

#include <map>
#include <string>

#include "agelab/v1/run.pb.h"
#include "clients/cli/tables/row_writer.h"

namespace agelab::tables {

// What an export says of a device in each of its rows, as DeviceColumns reads it. A column is left
// out when it says only what an import assumes without it.
class DeviceFields {
 public:
  struct Style {
    std::string stress_prefix;
    bool always_cell = false;
    bool for_lifetime = false;  // With the failures, and what else a lifetime rests on.
  };

  DeviceFields(const v1::Run& run, const Style& style);

  void AppendHeadings(Row& row) const;
  // Both append empty fields for what the run does not have.
  void AppendDevice(const std::string& serial, Row& row) const { Append(devices_, serial, row); }
  void AppendCell(const std::string& name, Row& row) const { Append(cells_, name, row); }

 private:
  void Append(const std::map<std::string, Row>& known, const std::string& name, Row& row) const;

  Row headings_;
  std::map<std::string, Row> devices_;
  std::map<std::string, Row> cells_;
};

}  // namespace agelab::tables
