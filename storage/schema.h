#pragma once

#include <array>
#include <span>

#include "storage/sqlite.h"

namespace agelab::storage {

// Those whose changes are listed in `revisions`. The first column of each is its key.
inline constexpr std::array kRevisedTables = {"runs",   "plans",     "cells",    "devices",
                                              "spools", "summaries", "failures", "alarms"};

// One for each format version. A released one is never edited.
std::span<const char* const> Migrations();

// Zero for an empty database. Throws StorageError for one from another program, or from an agelab
// that has more migrations.
int FormatOf(Database& database, std::span<const char* const> migrations = Migrations());

// Brings an empty or older database up to date, in one transaction. What FormatOf refuses is left
// untouched.
void Migrate(Database& database, std::span<const char* const> migrations = Migrations());

}  // namespace agelab::storage
