#pragma once

#include <string>

#include "storage/changes.h"
#include "storage/sqlite.h"

namespace agelab::storage {

class AlreadyExists : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The writes that can be made, inside a transaction that the Store commits.
class Transaction {
 public:
  explicit Transaction(Database& database) : database_(database) {}

  // With its cells, devices, quantities and instruments. Throws AlreadyExists.
  void CreateRun(const v1::Run& run, const std::string& request_id, const std::string& plan_text);

  void Apply(const Changes& changes);

  // Returns its sequence.
  std::int64_t AddEvent(const std::string& run, const v1::Event& event);

  void MarkDelivered(std::int64_t alarm_id);

 private:
  std::int64_t RunKey(const std::string& run);
  std::int64_t DeviceKey(std::int64_t run, const std::string& serial);
  void Apply(const std::string& name, const RunChanges& changes);
  void AddReadings(std::int64_t run, const std::vector<v1::Reading>& readings);
  void AddSweep(std::int64_t run, const v1::Sweep& sweep);

  Database& database_;
};

}  // namespace agelab::storage
