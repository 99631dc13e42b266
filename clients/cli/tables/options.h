#pragma once

#include <string>
#include <vector>

namespace agelab::tables {

// What the user says of a file, as typed. Empty means not given.
struct ReadOptions {
  // How it is written.
  std::string sheet;
  std::string encoding;
  std::string decimal;     // "point" or "comma".
  std::string date_order;  // "dmy", "mdy" or "ymd".
  std::string time_zone;

  // What its columns are.
  std::string device_column;
  std::string value_column;
  std::string time_column;
  std::vector<std::string> stress_columns;  // Each as temp_c=COLUMN.
  std::vector<std::string> maps;            // Each COLUMN=DEVICE:QUANTITY:UNIT.
  std::vector<std::string> only;
  std::vector<std::string> ignored;
  std::vector<std::string> attributes;
  bool keep_totals = false;
  std::string out_of_range;  // "limit" or "flag".

  // What it lacks.
  std::string time_unit;
  std::string start;
  std::string hours;
  std::string device;
  std::string quantity;
  std::string unit;
  std::string cell;
  std::vector<std::string> condition;  // Each as temp_c=85.
  bool reverse = false;

  std::string as;  // "readings", "monitors" or "sweeps".
};

}  // namespace agelab::tables
