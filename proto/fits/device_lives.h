#pragma once

#include <optional>
#include <vector>

#include "agelab/v1/run.pb.h"
#include "analysis/pseudo_life.h"
#include "proto/fits/series.h"

namespace agelab::fits {

struct CellLives {
  const v1::Cell* cell = nullptr;
  // One for each of its devices. Empty for one that the screen rejected or an operator excluded.
  std::vector<std::optional<analysis::PseudoLife>> lives;
};

// What each device of the stressed cells says about life. With a criterion, that is where its path
// meets it, unless it failed sooner in another way. Without one, it is its recorded failure or its
// time so far. Throws files::Refusal when the path does not suit the readings.
std::vector<CellLives> DeviceLives(const v1::Run& run,
                                   const std::optional<v1::Criterion>& criterion,
                                   const SeriesLoader& load);

}  // namespace agelab::fits
