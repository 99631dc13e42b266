#pragma once

#include <string>
#include <vector>

#include "agelab/v1/monitor.pb.h"
#include "agelab/v1/run.pb.h"
#include "clients/cli/tables/device_fields.h"
#include "clients/cli/tables/row_writer.h"

// A run's data as tables. Those of readings, sweeps, monitors and devices read back as they were.
namespace agelab::tables {

template <typename Message>
using List = google::protobuf::RepeatedPtrField<Message>;

struct TidyOptions {
  // Nothing is filtered out, so the plan and the devices that have no reading belong in it.
  bool whole = true;
  bool receipts = false;  // When, and from which station, the daemon got each row.
};

void WriteReadings(const v1::Run& run, const List<v1::Reading>& readings, TidyOptions options,
                   RowWriter& out);
void WriteSweeps(const v1::Run& run, const List<v1::Sweep>& sweeps, TidyOptions options,
                 RowWriter& out);
void WriteSummaries(const v1::Run& run, const List<v1::Summary>& summaries, RowWriter& out);
void WriteDevices(const v1::Run& run, RowWriter& out);
void WriteEvents(const List<v1::Event>& events, RowWriter& out);

// Takes a history block by block. Its columns are the run's monitor_quantities.
class MonitorTable {
 public:
  MonitorTable(const v1::Run& run, TidyOptions options, RowWriter& out);

  void Write(const v1::MonitorBlock& block);

 private:
  DeviceFields devices_;
  bool receipts_;
  RowWriter& out_;
  std::map<std::string, std::size_t> places_;  // Of quantities, in a row.
};

}  // namespace agelab::tables
