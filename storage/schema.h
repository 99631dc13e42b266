#pragma once

#include "storage/sqlite.h"

namespace agelab::storage {

// Brings an empty or older database up to date, in one transaction. One from a newer agelab, or
// from another program, is refused untouched.
void Migrate(Database& database);

}  // namespace agelab::storage
