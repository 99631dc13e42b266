#pragma once

#include <string>

#include "storage/changes.h"
#include "storage/monitors/appender.h"
#include "storage/reader.h"

namespace agelab::storage {

class AlreadyExists : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The writes that can be made, inside a transaction that the Store commits. Intake has those of
// stations and imports.
class Transaction {
 public:
  Transaction(Database& database, MonitorAppender& monitors)
      : database_(database), monitors_(monitors) {}

  // With its cells, devices, quantities and instruments. Throws AlreadyExists.
  void CreateRun(const v1::Run& run, const std::string& request_id, const std::string& plan_text);

  void Apply(const Changes& changes);

  // Returns its sequence.
  std::int64_t AddEvent(const std::string& run, const v1::Event& event);

  void MarkDelivered(std::int64_t alarm_id);

  // Sees what the transaction has written so far.
  Reader Read() { return Reader(database_); }

 private:
  friend class Intake;

  void Apply(std::int64_t run, const RunChanges& changes);
  void ApplyCell(std::int64_t run, const v1::Cell& cell);
  void ApplyDevice(std::int64_t run, const v1::Device& device);
  void AddMeasurements(std::int64_t run, const RunChanges& changes);

  Database& database_;
  MonitorAppender& monitors_;
};

}  // namespace agelab::storage
