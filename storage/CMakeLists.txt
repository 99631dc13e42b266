agelab_library(agelab_storage
  reader.cpp
  rows.cpp
  schema.cpp
  sqlite.cpp
  store.cpp
  transaction.cpp)
target_link_libraries(agelab_storage PUBLIC agelab_files Threads::Threads PRIVATE SQLite::SQLite3)
