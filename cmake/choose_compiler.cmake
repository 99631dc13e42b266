# Picks Clang when no compiler is named. Must be included before project().
if(NOT CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX} AND NOT CMAKE_TOOLCHAIN_FILE)
  find_program(AGELAB_CLANG NAMES clang++-19 clang++-20 clang++-21)
  if(AGELAB_CLANG)
    set(CMAKE_CXX_COMPILER "${AGELAB_CLANG}" CACHE FILEPATH "The C++ compiler")
  endif()
endif()
