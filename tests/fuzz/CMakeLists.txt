# The targets are also part of agelab_tests, which runs each on its seeds.
set(targets clients.cpp codec.cpp exchanges.cpp servers.cpp tables.cpp targets.cpp)
list(TRANSFORM targets PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/")
set(fuzz_targets ${targets} PARENT_SCOPE)

set(instrumented -O1 -gline-tables-only -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS
                 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
set(libraries agelab_codec agelab_simulator agelab_tables boost_headers yaml-cpp
              PkgConfig::table_libraries PkgConfig::xxhash)

agelab_program(agelab_fuzz EXCLUDE_FROM_ALL main.cpp)
target_link_libraries(agelab_fuzz PRIVATE ${libraries})
target_link_options(agelab_fuzz PRIVATE -fsanitize=fuzzer,address,undefined)

# Only the libraries that read wire data and files are compiled again, each whole and as one unit. The
# rest comes from the ordinary build.
function(agelab_instrument_again name)
  add_library(${name} OBJECT EXCLUDE_FROM_ALL ${ARGN})
  agelab_configure(${name})
  target_compile_options(${name} PRIVATE ${instrumented})
  target_link_libraries(${name} PRIVATE ${libraries})
  set_target_properties(${name} PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(agelab_fuzz PRIVATE ${name})
endfunction()

agelab_instrument_again(fuzzed_targets ${targets})
foreach(part IN ITEMS codec files instruments servers simulator tables transports)
  get_target_property(sources agelab_${part} SOURCES)
  get_target_property(directory agelab_${part} SOURCE_DIR)
  list(TRANSFORM sources PREPEND "${directory}/" REGEX "^[^/]")
  agelab_instrument_again(fuzzed_${part} ${sources})
endforeach()
