#pragma once

#include <cstdint>
#include <vector>

#include "agelab/v1/run.pb.h"
#include "storage/sqlite.h"

namespace agelab::storage {

// Holds stations' readings against a run's criteria. It keeps how far it has come with each device,
// so readings in order cost the same however long the run; a late one has its device judged anew.
class Verdicts {
 public:
  Verdicts(Database& database, std::int64_t run, v1::Plan plan);

  // The earliest of each mode, oldest first.
  std::vector<v1::Failure> FailuresOf(std::int64_t device_key, const v1::Device& device);

 private:
  struct Judged {
    int number;  // In the plan.
    std::int64_t quantity;
    v1::Criterion criterion;  // In the quantity's unit.
  };

  Database& database_;
  v1::Plan plan_;
  std::vector<Judged> judged_;
};

// For when the criteria have changed, or the attributes by which they apply.
void ForgetVerdicts(Database& database, std::int64_t device_key);

}  // namespace agelab::storage
