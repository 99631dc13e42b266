pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET GLOBAL libxxhash)

agelab_library(agelab_codec
  codec/chunk.cpp
  codec/frame.cpp
  codec/integers.cpp
  codec/reals.cpp)
target_link_libraries(agelab_codec PRIVATE PkgConfig::xxhash)

agelab_library(agelab_storage
  audit.cpp
  intake.cpp
  intake_declaration.cpp
  intake_measured.cpp
  keeping.cpp
  known_rows.cpp
  monitors/appender.cpp
  monitors/fold.cpp
  monitors/journal_block.cpp
  monitors/pages.cpp
  monitors/series.cpp
  monitors/tracks.cpp
  reader.cpp
  readout_series.cpp
  readouts.cpp
  records.cpp
  reducer.cpp
  rows.cpp
  schema.cpp
  selection.cpp
  sqlite.cpp
  store.cpp
  transaction.cpp
  verdicts.cpp)
target_link_libraries(agelab_storage
  PUBLIC agelab_codec agelab_files Threads::Threads PRIVATE agelab_credentials SQLite::SQLite3)

pkg_check_modules(libpq REQUIRED IMPORTED_TARGET GLOBAL libpq)
agelab_library(agelab_fleet_storage
  fleet/copier.cpp
  fleet/fleet.cpp
  fleet/forwarding.cpp
  fleet/postgres.cpp
  fleet/schema.cpp
  fleet/wire.cpp)
target_link_libraries(agelab_fleet_storage PUBLIC agelab_storage PRIVATE PkgConfig::libpq)
