#include "instruments/drivers/identity.h"

#include <algorithm>

#include <fmt/core.h>

#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

constexpr int kMostStrayLines = 8;

// Four fields, of which the first names a maker: a list of readings is none.
bool LooksLikeIdentity(std::string_view line) {
  const bool has_maker =
      !line.empty() && files::Lower(line).front() >= 'a' && files::Lower(line).front() <= 'z';
  return has_maker && std::ranges::count(line, ',') >= 3;
}

bool IsOneOf(const std::string& model, const std::vector<std::string>& models) {
  return std::ranges::any_of(models, [&](const std::string& given) {
    const std::string wanted = files::Lower(given);
    return wanted.ends_with('*') ? model.starts_with(wanted.substr(0, wanted.size() - 1))
                                 : model == wanted;
  });
}

}  // namespace

Task<> RequireIdentity(Session& session, Transport& wire, const std::vector<std::string>& models) {
  co_await wire.Clear();
  std::string line = co_await wire.Query("*IDN?");
  try {
    for (int stray = 0; stray < kMostStrayLines && !LooksLikeIdentity(line); ++stray) {
      line = co_await wire.Read({});
    }
  } catch (const InstrumentError& error) {
    if (error.fault() != Fault::kTimeout) throw;
  }
  const std::vector<std::string> fields = session.Fields(line, 1);
  if (fields.size() < 2 || !IsOneOf(files::Lower(fields[1]), models)) {
    throw session.Error(
        Fault::kWrongInstrument,
        fmt::format("it answers as \"{}\"; check its address and model in the rack file",
                    Printable(line)));
  }
  session.RequireSerial(fields.size() > 2 ? fields[2] : "");
}

}  // namespace agelab::instruments
