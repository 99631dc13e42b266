#include "storage/selection.h"

#include <cmath>

#include <fmt/core.h>

#include "agelab/v1/reading_service.pb.h"
#include "proto/files/field_check.h"
#include "proto/files/measured_check.h"
#include "proto/files/text.h"
#include "storage/rows.h"

namespace agelab::storage {
namespace {

constexpr int kMaxFilterNames = 20'000;

using Names = google::protobuf::RepeatedPtrField<std::string>;

[[noreturn]] void RefuseName(const char* what, const std::string& name,
                             const std::vector<std::string>& known) {
  throw files::Refusal(fmt::format("the run has no {} {}{}{}", what, files::Quoted(name),
                                   known.empty() ? "" : "; ",
                                   known.empty() ? "" : files::Suggestion(name, known)));
}

struct Lookup {
  const char* what;
  const char* one;
  const char* all;
};

std::optional<Keys> KeysOf(Connection& database, std::int64_t run, const Names& names,
                           const Lookup& lookup, Unknown unknown) {
  if (names.empty()) return std::nullopt;
  Keys keys;
  for (const std::string& name : names) {
    if (const auto key = database.Integer(lookup.one, run, name)) {
      keys.push_back(*key);
    } else if (unknown == Unknown::kRefuse) {
      std::vector<std::string> known;
      for (Rows rows = database.Query(lookup.all, run); rows.Next();) known.push_back(rows.Text());
      RefuseName(lookup.what, name, known);
    }
  }
  return keys;
}

std::int64_t MicrosOf(const google::protobuf::Timestamp& time) {
  if (!files::IsValid(time))
    throw files::Refusal("a filter's time is not in the years 1970 to 9999");
  return (time.seconds() * 1'000'000) + ((time.nanos() + 999) / 1000);
}

}  // namespace

std::map<std::int64_t, v1::Quantity> QuantitiesOf(Connection& database, std::int64_t run,
                                                  Kind kind) {
  std::map<std::int64_t, v1::Quantity> quantities;
  Rows rows =
      database.Query("SELECT id, name, unit FROM quantities WHERE run_id = ? AND monitor = ?", run,
                     kind == Kind::kMonitor);
  while (rows.Next()) {
    v1::Quantity& quantity = quantities[rows.Integer()];
    quantity.set_name(rows.Text());
    quantity.set_unit(rows.Text());
  }
  return quantities;
}

Selection Select(Connection& database, std::int64_t run, const v1::Filter& filter, Kind kind,
                 Unknown unknown) {
  if (filter.cells_size() + filter.devices_size() + filter.quantities_size() > kMaxFilterNames) {
    throw files::Refusal(fmt::format("a filter has at most {} names", kMaxFilterNames));
  }
  if (std::isnan(filter.min_hours()) || std::isnan(filter.max_hours())) {
    throw files::Refusal("a filter's hours are not a number");
  }
  Selection selection{
      .run = run,
      .cells = KeysOf(database, run, filter.cells(),
                      {"cell", "SELECT id FROM cells WHERE run_id = ? AND name = ?",
                       "SELECT name FROM cells WHERE run_id = ? ORDER BY id"},
                      unknown),
      .devices = KeysOf(database, run, filter.devices(),
                        {"device", "SELECT id FROM devices WHERE run_id = ? AND serial = ?",
                         "SELECT serial FROM devices WHERE run_id = ? ORDER BY id"},
                        unknown),
      .quantities = QuantitiesOf(database, run, kind),
      .all_quantities = filter.quantities().empty(),
      .min_hours = AGELAB_OPTIONAL(filter, min_hours),
      .max_hours = AGELAB_OPTIONAL(filter, max_hours)};
  if (filter.has_start_time()) selection.first_time = MicrosOf(filter.start_time());
  if (filter.has_end_time()) selection.last_time = MicrosOf(filter.end_time()) - 1;

  std::vector<std::string> known;
  known.reserve(selection.quantities.size());
  for (const auto& [key, quantity] : selection.quantities) known.push_back(quantity.name());
  for (const std::string& name : filter.quantities()) {
    if (unknown == Unknown::kIgnore || std::ranges::count(known, name) > 0) continue;
    RefuseName(kind == Kind::kMonitor ? "monitor quantity" : "quantity", name, known);
  }
  std::erase_if(selection.quantities, [&](const auto& entry) {
    return !selection.all_quantities &&
           std::ranges::count(filter.quantities(), entry.second.name()) == 0;
  });
  return selection;
}

}  // namespace agelab::storage
