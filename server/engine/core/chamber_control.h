#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "agelab/v1/rack.pb.h"
#include "server/engine/core/journal.h"
#include "server/engine/core/program.h"

namespace agelab::engine {

struct Goal {
  enum class Kind : std::uint8_t {
    kStandby,  // At once.
    kCool,     // Bring it to where hands can go in, and then standby.
    kHold,
  };
  Kind kind = Kind::kStandby;
  Aim aim;  // For kCool, only its timeout.
};

// No climate means standby.
struct ChamberSetting {
  std::optional<instruments::Climate> climate;
  double limit_c = 0;

  bool operator==(const ChamberSetting&) const = default;
};

// Steers one chamber towards a goal, and trips its interlocks. It keeps no record of what it has
// ordered: each decision compares the goal with what the chamber last said. So a restart, a power
// cycle and a hand on the panel all need no code of their own.
class ChamberControl {
 public:
  ChamberControl(const v1::Instrument& spec, Journal& journal) : spec_(spec), journal_(journal) {}

  void Steer(const Goal& goal, double trip_c, const Moment& now);

  // What it should be told now, if anything.
  [[nodiscard]] std::optional<ChamberSetting> Correction(const Moment& now) const;

  void OnStatus(const instruments::ChamberStatus& status, const Moment& now);
  void OnStatusFault(const std::string& message, const Moment& now);
  // `fault` is empty when the setting was taken.
  void OnSet(const ChamberSetting& setting, const std::string& fault, const Moment& now);
  // Nothing more is decided until the chamber has been asked again.
  void Distrust();

  // When it should be asked next, if it is polled every `poll`.
  [[nodiscard]] Instant NextObservation(Duration poll) const;
  [[nodiscard]] bool distrusted() const { return distrusted_; }

  [[nodiscard]] const std::optional<instruments::ChamberStatus>& status() const { return status_; }
  [[nodiscard]] Instant observed_at() const { return observed_at_; }
  [[nodiscard]] bool IsWithin(const Aim& aim) const;
  // Within the aim, and soaked.
  [[nodiscard]] bool IsReady(const Aim& aim) const;
  [[nodiscard]] bool IsCool() const;
  [[nodiscard]] bool InStandby() const {
    return status_ && !status_->setting && !status_->may_still_run;
  }

  [[nodiscard]] Scope scope() const { return {.chamber = spec_.name()}; }

 private:
  [[nodiscard]] std::optional<instruments::Climate> Wanted() const;
  [[nodiscard]] bool AtTemperature(const Aim& aim) const;
  [[nodiscard]] bool SoakedFor(Duration soak) const;
  void WatchTolerance(const instruments::Climate& actual, const Moment& now);

  const v1::Instrument& spec_;
  Journal& journal_;
  Goal goal_;
  double trip_c_ = 0;

  std::optional<instruments::ChamberStatus> status_;
  bool distrusted_ = true;
  Instant observed_at_;
  std::optional<Instant> at_temperature_since_;
  std::optional<Instant> astray_since_;
  bool was_within_ = false;

  int silences_ = 0;
  std::optional<ChamberSetting> last_sent_;
  int resends_ = 0;
  Instant may_set_at_;
};

double DewPointC(double temp_c, double rh_pct);

}  // namespace agelab::engine
