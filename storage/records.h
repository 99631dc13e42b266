#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "agelab/v1/run.pb.h"
#include "storage/selection.h"
#include "storage/sqlite.h"

// Single records, for the engine's changes and for what stations send alike. Runs, cells and
// devices are given by their keys.
namespace agelab::storage {

std::optional<std::int64_t> FindRun(Connection& database, const std::string& id);
std::optional<std::int64_t> FindCell(Connection& database, std::int64_t run,
                                     const std::string& name);
std::optional<std::int64_t> FindDevice(Connection& database, std::int64_t run,
                                       const std::string& serial);

// Limits are for what is sent: the rack's own must be stored, however much stations have added.
enum class Sender : std::uint8_t { kRack, kOther };

// Returns its key, and adds it if it is new. Throws files::Refusal if it had another unit.
std::int64_t DeclareQuantity(Database& database, std::int64_t run, Kind kind,
                             const v1::Quantity& quantity, Sender sender = Sender::kOther);

// Without its devices.
std::int64_t InsertCell(Database& database, std::int64_t run, const v1::Cell& cell);
void UpdateCell(Database& database, std::int64_t key, const v1::Cell& cell);
// How far a cell that is not driven has come.
void NoteCellHours(Database& database, std::int64_t cell, double hours);

std::int64_t InsertDevice(Database& database, std::int64_t run, std::int64_t cell,
                          const v1::Device& device);
void UpdateDevice(Database& database, std::int64_t key, const v1::Device& device);

// Unless the device has one of that mode and stage. A `derived` one follows from stations'
// readings, and may be taken back.
void InsertFailure(Database& database, std::int64_t device, const v1::Failure& failure,
                   bool derived);
void RecountFailed(Database& database, std::int64_t cell);

// When in a device's life something was measured.
struct Age {
  v1::Stage stage = v1::STAGE_AGING;
  int readout = 0;
  double stress_hours = 0;
};

template <typename Record>
Age AgeOf(const Record& record) {
  return {record.stage(), record.readout(), record.stress_hours()};
}

struct Origin {
  std::int64_t run = 0;
  std::int64_t device = 0;
  std::optional<std::int64_t> arrival;  // Nothing for the rack's own.
};

// The caller adds to the run's reading_count.
void InsertReading(Database& database, const Origin& origin, std::int64_t quantity, const Age& age,
                   const v1::Reading& reading);
void InsertSweep(Database& database, const Origin& origin, const Age& age, const v1::Sweep& sweep);

// Returns its sequence.
std::int64_t InsertEvent(Database& database, std::int64_t run, const v1::Event& event);

}  // namespace agelab::storage
