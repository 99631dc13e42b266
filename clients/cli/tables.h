#pragma once

#include <string>
#include <vector>

#include "agelab/v1/analysis_service.pb.h"
#include "agelab/v1/run.pb.h"
#include "analysis/life_data.h"
#include "analysis/life_model.h"
#include "clients/cli/commands.h"
#include "clients/cli/tables/source.h"

// Files as the fits take them. All readers throw files::Refusal.
namespace agelab::cli {

// The file, with the options that say how to read it. Warnings go to standard error.
tables::Input InputOf(const std::string& file, const Arguments& arguments, tables::Purpose purpose);

struct LifeTable {
  std::vector<analysis::LifeRecord> records;
  std::vector<std::string> modes;   // By LifeRecord::mode.
  std::vector<std::string> groups;  // Of each record, if the selection splits them.
};

// hours, status, and optionally hours_upper, count, mode and stresses. Any column is an attribute
// to select by. Every row must have a usable level of each of the model's stresses.
LifeTable ReadLifeTable(const Arguments& arguments, const analysis::LifeModel& model,
                        const v1::Selection& selection);

struct LongTable {
  v1::Run run;  // Cells, devices and quantities.
  std::vector<v1::Reading> readings;
};

// From a file of any format. The columns that the selection names become attributes.
LongTable ReadLongTable(const Arguments& arguments);

struct SweepTable {
  v1::Run run;  // Cells and devices.
  std::vector<v1::Sweep> sweeps;
};

// From a file of any format that has voltages and currents.
SweepTable ReadSweepTable(const std::string& file, const Arguments& arguments,
                          const SelectionOptions& selection);

}  // namespace agelab::cli
