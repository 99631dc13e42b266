#pragma once

#include <functional>
#include <string>
#include <vector>

#include "agelab/v1/analysis_service.pb.h"
#include "analysis/life_fit.h"

// From lives to all that is said about them, whether they come from a run or from a table.
namespace agelab::fits {

// Conditions are in the model's terms.
struct LifeSet {
  std::vector<analysis::LifeRecord> records;
  std::vector<analysis::Sample> cells;  // The same, for each cell of the Lifetime.
  std::vector<std::string> modes;       // By LifeRecord::mode.
  analysis::LifeModel model;
  analysis::Condition use;
  std::string obstacle;  // Why there can be no joint fit, if that is known already.
  // From the ambient and the current, in use. Set when the model's temperature is the junction's.
  std::function<std::optional<double>(double ambient_c, double current_a)> junction_temp_c;
  // The longest that any unit was watched, where the records may be extrapolated beyond that.
  std::optional<double> measured_hours;
};

// Throws files::Refusal.
void CheckQuestions(const v1::LifeQuestions& questions);

// The fit is of `records`, which are those of `lives` or are made from them.
v1::LifeFit DescribeFit(const analysis::LifeFit& fit, analysis::Lives records, const LifeSet& lives,
                        const v1::LifeQuestions& questions);

// Adds the joint fit or the reason for none, the figures of the cells, which must be there already,
// and the answers to the questions.
void AnalyseLives(v1::Lifetime& lifetime, LifeSet lives, const v1::LifeQuestions& questions);

// Adds the test of one model for all the groups, if each has a fit.
void TestGroups(v1::Lifetime& lifetime);

// A table of lives, whose cells are its conditions. `groups` is empty, or has that of each record.
v1::Lifetime AnalyseLifeTable(LifeSet table, const std::vector<std::string>& groups,
                              const v1::LifeQuestions& questions);

}  // namespace agelab::fits
