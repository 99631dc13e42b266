#pragma once

#include <span>

#include "analysis/life_comparison.h"
#include "analysis/pseudo_life.h"
#include "proto/fits/life_study.h"

// Fits as points to draw, so that whoever draws them needs no statistics.
namespace agelab::fits {

// Lifetime.curves, and the line of each cell.
void AddCurves(v1::Lifetime& lifetime, const std::optional<analysis::LifeFit>& joint,
               std::span<const analysis::SampleFit> cells, const LifeSet& lives,
               const analysis::Confidence& confidence);

// By the devices of the lifetime.
void MarkExtrapolatedPoints(v1::Lifetime& lifetime);

v1::DeviceCurve DeviceCurveOf(const analysis::PreparedReadings& readings,
                              const analysis::PseudoLife& life, double threshold);

}  // namespace agelab::fits
