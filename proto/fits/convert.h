#pragma once

#include <span>

#include "agelab/v1/lifetime.pb.h"
#include "analysis/life_fit.h"
#include "analysis/path.h"
#include "analysis/pseudo_life.h"

// Between the API's messages and the plain types of analysis/.
namespace agelab::fits {

// A pulsed current becomes its mean.
analysis::Condition FromMessage(const v1::Condition& condition);
analysis::Condition FromMessage(const v1::UseCondition& use);
analysis::LifeModel FromMessage(const v1::AnalysisPlan& plan);
analysis::Path FromMessage(v1::Path path);

v1::Condition ToMessage(const analysis::Condition& condition);
v1::Interval ToMessage(const analysis::Limits& limits);
v1::DeviceLife ToMessage(const analysis::PseudoLife& life);

// analysis::FitLife, as the API gives it. Throws analysis::NoEstimate.
v1::LifeFit FitLifeMessage(std::span<const analysis::LifeRecord> records,
                           const analysis::LifeModel& model, const analysis::Condition& use);

}  // namespace agelab::fits
