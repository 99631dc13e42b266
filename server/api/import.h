#pragma once

#include <set>
#include <string>

#include "agelab/v1/reading_service.pb.h"
#include "storage/store.h"

namespace agelab::api {

inline constexpr std::int64_t kMaxImportedReadings = 2'000'000;

// Gathers and checks an import, so that it can be stored in one commit. Throws files::Refusal.
class Import {
 public:
  explicit Import(const v1::ImportHeader& header);

  void Add(v1::Reading reading);

  // Returns the id of the new run.
  std::string Commit(storage::Store& store);

 private:
  v1::Run run_;
  std::int64_t announced_;
  std::set<std::string> serials_;
  std::set<std::string> quantities_;
  storage::Changes changes_;
};

}  // namespace agelab::api
