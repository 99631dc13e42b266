if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  message(FATAL_ERROR
    "GCC ${CMAKE_CXX_COMPILER_VERSION} cannot build agelab: it destroys an aggregate temporary "
    "in a co_await expression twice, which corrupts the heap. Run deploy/install-deps.sh to get "
    "Clang 19, then configure again with --fresh and without naming a compiler.")
endif()

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Headers are most of the cost of compiling and of linting, so sources are taken in batches.
option(CMAKE_UNITY_BUILD "Compile sources in batches; turn it off to rebuild one sooner" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

find_program(AGELAB_CCACHE ccache)
if(AGELAB_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # Relative paths let a second checkout use what the first one compiled.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}" CCACHE_NOHASHDIR=1 "${AGELAB_CCACHE}")
endif()

find_program(AGELAB_MOLD mold)
if(AGELAB_MOLD)
  add_link_options(-fuse-ld=mold)
endif()
add_link_options(LINKER:--as-needed,-z,now)

if(AGELAB_SANITIZE)
  # Unoptimised, since compiling costs more here than the tests do.
  # NDEBUG must agree with the system's gRPC and Abseil, so checks come from libstdc++ instead.
  add_compile_options(-O0 -gline-tables-only -fno-omit-frame-pointer -fsanitize=address,undefined
                      -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# Gives a target of ours its include root, version and warnings.
function(agelab_configure target)
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}")
  target_compile_definitions(${target} PRIVATE AGELAB_VERSION="${PROJECT_VERSION}")
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
    -Wno-missing-field-initializers $<$<BOOL:${AGELAB_WERROR}>:-Werror>)
endfunction()

function(agelab_library target)
  add_library(${target} STATIC ${ARGN})
  agelab_configure(${target})
endfunction()

function(agelab_program target)
  add_executable(${target} ${ARGN})
  agelab_configure(${target})
endfunction()
