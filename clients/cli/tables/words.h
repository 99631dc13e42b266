#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "proto/files/quantity.h"
#include "proto/files/table.h"

// What people and instruments call things in tables.
namespace agelab::tables {

// For a file that names neither.
inline constexpr const char* kSomeDevice = "device";
inline constexpr const char* kSomeQuantity = "value";

const files::ColumnNames& DeviceNames();
// Those that name a device unless they hold row numbers.
const files::ColumnNames& LooseDeviceNames();
const files::ColumnNames& HoursNames();
// Of any time axis, HoursNames included.
const files::ColumnNames& TimeNames();

// "Mean", "Std. dev." and the like.
bool IsSummaryWord(std::string_view text);

// "A" for "Amp DC", and "mA" for the "MA" of a heading in capitals. Any other unit as it is.
std::string Symbol(std::string_view unit);

// files::Convert, for a unit as tables spell it.
std::optional<double> InOwnUnit(double number, std::string_view unit, files::Dimension dimension);

// The same for units that measure the same: "W" for "mW" and "uW". Any other unit as it is.
std::string BaseUnit(std::string_view unit);
// Nothing unless both have the same BaseUnit. Overloads stay as they are.
std::optional<double> Rescaled(double value, std::string_view from, std::string_view to);

// "voltage" for "mV". kSomeQuantity for a unit that does not tell.
std::string QuantityIn(const std::string& unit);

// The parts of a heading such as "LED 3 Voltage (V)" or "power_mw". Those it lacks are empty.
struct Heading {
  std::string device;
  std::string quantity;
  std::string unit;
};
Heading HeadingOf(const files::Column& column);

}  // namespace agelab::tables
