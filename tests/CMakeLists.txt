find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE unit_tests CONFIGURE_DEPENDS *_test.cpp support/*.cpp)
add_subdirectory(fuzz)
agelab_program(agelab_tests EXCLUDE_FROM_ALL main.cpp ${unit_tests} ${fuzz_targets})
target_link_libraries(agelab_tests PRIVATE
  agelab_engine_core agelab_fits agelab_fleet_storage agelab_simulator agelab_storage agelab_tables
  GTest::gmock rapidcheck PkgConfig::table_libraries PkgConfig::xxhash)
# Optimising them would take longer than running them does.
target_compile_options(agelab_tests PRIVATE -O0)
add_library(failing_disk MODULE EXCLUDE_FROM_ALL system/failing_disk.cpp)
agelab_configure(failing_disk)
target_compile_options(failing_disk PRIVATE -fno-sanitize=all)
add_dependencies(agelab_tests failing_disk)
if(AGELAB_SANITIZE)
  # Here starting a process takes longer than most tests do.
  foreach(shard RANGE 3)
    add_test(NAME unit.${shard} COMMAND agelab_tests --gtest_brief=1)
    set_tests_properties(unit.${shard} PROPERTIES
      ENVIRONMENT "GTEST_TOTAL_SHARDS=4;GTEST_SHARD_INDEX=${shard}")
  endforeach()
else()
  gtest_discover_tests(agelab_tests NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
endif()
include(bench/analysis.cmake)

# Debian's Python packages belong to this interpreter, which may not be the first on PATH.
find_program(AGELAB_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH REQUIRED)
file(GLOB system_tests CONFIGURE_DEPENDS system/test_*.py)
function(agelab_pytest name)
  add_test(NAME ${name} COMMAND "${AGELAB_PYTHON}" -B -m pytest -q -rs -p no:cacheprovider ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "AGELAB_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};AGELAB_SANITIZED=${AGELAB_SANITIZE}")
endfunction()
foreach(file IN LISTS system_tests)
  get_filename_component(name "${file}" NAME_WE)
  agelab_pytest(system.${name} "${file}")
endforeach()
# Where port 111 cannot be had, CTest lists the second as not run.
agelab_pytest(interop "${CMAKE_CURRENT_SOURCE_DIR}/interop" -m "not portmapper")
agelab_pytest(interop.portmapper "${CMAKE_CURRENT_SOURCE_DIR}/interop" -m portmapper)
set_tests_properties(interop.portmapper PROPERTIES SKIP_REGULAR_EXPRESSION "needs port 111")
# These need ../shared. Without it, CTest lists the tests as not run.
set_tests_properties(system.test_lab_files system.test_reference PROPERTIES SKIP_REGULAR_EXPRESSION "no reference data")
# The longest start first.
set_tests_properties(system.test_failover system.test_recovery system.test_stations system.test_studies PROPERTIES COST 100)
# Under the sanitizers, .ci/run leaves these out: they are long, or try other people's programs or
# the Python client. The rest give the daemon every kind of call and of bad input.
set(repeats analysis api calc commissioning curves failover manual metrics operating package
            python_access python_client python_package python_station recovery reference report
            stations studies)
list(TRANSFORM repeats PREPEND system.test_)
set_tests_properties(${repeats} interop interop.portmapper PROPERTIES LABELS long)
