#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "storage/fleet/postgres.h"

// The fleet's database. The schema `agelab` has the documented views, `agelab_access` what is for
// admins, and `agelab_store` the tables, which are partitioned by site. Each site has a schema in
// which its partitions bear the names of its own tables, so that the queries of its SQLite file run
// there as they are.
namespace agelab::storage {

// Brings an empty or older database up to date, in one transaction. Throws StorageError for one
// that a newer agelab has had, and leaves it untouched.
void MigrateFleet(Postgres& fleet);

// The same refusal, for a connection that may have outlasted an upgrade.
void CheckFleetFormat(std::int64_t format);

// What is wrong with the name of a site, if anything.
std::optional<std::string> SiteNameProblem(std::string_view name);

// Adds the site and its partitions, unless it is there.
void EnrolSite(Postgres& fleet, const std::string& name);

// Search paths: to all that a site has sent, and to the part of it that is a whole snapshot.
// Neither leads on to the tables of all sites, which would stand in for those of a forgotten one.
std::string SentPath(std::int64_t site);
std::string WholePath(std::int64_t site);

}  // namespace agelab::storage
