#pragma once

#include <filesystem>
#include <functional>

#include "agelab/v1/store_service.pb.h"

// Backups and checks of a database file, which a daemon may be writing meanwhile. Each ends with a
// StorageError soon after `abandoned` says so.
namespace agelab::storage {

using Abandoned = std::function<bool()>;

// Damage is reported. A file that is not agelab's, or is of a newer one, throws StorageError.
v1::Verification Verify(const std::filesystem::path& file, const Abandoned& abandoned = nullptr);

// A compact database in one file, as of one instant. `copy` does not exist yet. Refuses to fill
// the disk.
void CopyDatabase(const std::filesystem::path& file, const std::filesystem::path& copy,
                  const Abandoned& abandoned = nullptr);

// Makes `backup` the database of a directory that has none.
v1::Verification Restore(const std::filesystem::path& backup,
                         const std::filesystem::path& directory, bool even_if_damaged);

}  // namespace agelab::storage
