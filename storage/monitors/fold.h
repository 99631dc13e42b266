#pragma once

#include <cstdint>

#include "storage/sqlite.h"

namespace agelab::storage {

// Every query of monitor readings reads the whole journal, so it is kept short.
inline constexpr std::int64_t kJournalRows = 1 << 18;
inline constexpr std::int64_t kJournalBytes = 12 << 20;
inline constexpr std::int64_t kJournalBlocks = 2000;

// Empties the journal into the tracks' fragments, and merges those that are due into longer
// fragments or into chunks. The work depends on the journal, and not on how much history there is.
void Fold(Database& database);

}  // namespace agelab::storage
