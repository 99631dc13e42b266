#include "instruments/catalog.h"

#include <algorithm>

#include "instruments/drivers/models.h"

namespace agelab::instruments {

std::string_view Describe(Role role) {
  switch (role) {
    case Role::kSmu:
      return "an SMU";
    case Role::kSupply:
      return "a supply";
    case Role::kVoltmeter:
      return "a voltmeter";
    case Role::kScanner:
      return "a scanner";
    case Role::kChamber:
      return "a chamber";
    case Role::kPulseGenerator:
      return "a pulse generator";
  }
  return {};
}

double OutputRating::MaxVoltsAt(double amps) const {
  double volts = 0;
  for (const OperatingPoint& corner : corners) {
    if (amps >= min_amps && amps <= corner.amps) volts = std::max(volts, corner.volts);
  }
  return volts;
}

const std::vector<Model>& Models() {
  static const std::vector<Model> kModels = {Espec(),          Keithley2450(),   Keysight33511b(),
                                             Keysight34461a(), Keysight34970a(), KeysightE36312a()};
  return kModels;
}

const Model* FindModel(std::string_view name) {
  const auto found = std::ranges::find(Models(), name, &Model::name);
  return found == Models().end() ? nullptr : &*found;
}

}  // namespace agelab::instruments
