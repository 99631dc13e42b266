cmake_minimum_required(VERSION 3.25)

include(cmake/choose_compiler.cmake)
project(agelab VERSION 0.1.0 LANGUAGES CXX)

option(AGELAB_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(AGELAB_WERROR "Treat warnings as errors" OFF)
option(AGELAB_TESTS "Add the tests, as the target agelab_tests" OFF)

include(GNUInstallDirs)
include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)

add_subdirectory(analysis)
add_subdirectory(proto)
add_subdirectory(instruments)
add_subdirectory(storage)
add_subdirectory(server)
add_subdirectory(clients/cli)
add_subdirectory(clients/dashboard)
add_subdirectory(deploy)

install(TARGETS agelab agelabd agelab-sim)
install(DIRECTORY proto/agelab DESTINATION share/agelab/proto)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

if(AGELAB_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
