#pragma once

#include "instruments/catalog.h"
#include "instruments/drivers/session.h"

// One for each driver file. None has been tried on hardware.
namespace agelab::instruments {

Model Espec();
Model Keithley2450();
Model Keysight33511b();
Model Keysight34461a();
Model Keysight34970a();
Model KeysightE36312a();

template <typename Driver>
std::unique_ptr<Instrument> MakeDriver(std::unique_ptr<Session> session) {
  return std::make_unique<Driver>(std::move(session));
}

}  // namespace agelab::instruments
