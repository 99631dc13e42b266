find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Protobuf REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(CLI11 REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CURL REQUIRED)

pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc++)
find_library(AGELAB_GRPC_REFLECTION grpc++_reflection REQUIRED)
find_program(AGELAB_GRPC_PLUGIN grpc_cpp_plugin REQUIRED)

# Where the system has only the library, deploy/install-deps.sh unpacks the headers.
find_path(AGELAB_PROMETHEUS_INCLUDE prometheus/text_serializer.h REQUIRED
          HINTS "${PROJECT_SOURCE_DIR}/build/prometheus-cpp/usr/include")
find_library(AGELAB_PROMETHEUS NAMES prometheus-cpp-core libprometheus-cpp-core.so.1.0 REQUIRED)
add_library(prometheus_core INTERFACE)
target_include_directories(prometheus_core SYSTEM INTERFACE "${AGELAB_PROMETHEUS_INCLUDE}")
target_link_libraries(prometheus_core INTERFACE "${AGELAB_PROMETHEUS}")

# Headers only. Where the system's Boost is too old, deploy/install-deps.sh unpacks a newer one.
find_path(AGELAB_BOOST_INCLUDE boost/version.hpp
          HINTS "${PROJECT_SOURCE_DIR}/build/boost/usr/include")
set(boost_version 0)
if(AGELAB_BOOST_INCLUDE)
  file(STRINGS "${AGELAB_BOOST_INCLUDE}/boost/version.hpp" boost_version
       REGEX "^#define BOOST_VERSION ")
  string(REGEX MATCH "[0-9]+" boost_version "${boost_version}")
endif()
if(boost_version LESS 108100)
  unset(AGELAB_BOOST_INCLUDE CACHE)
  message(FATAL_ERROR "agelab needs the headers of Boost 1.81 or newer: run deploy/install-deps.sh")
endif()
add_library(boost_headers INTERFACE)
target_include_directories(boost_headers SYSTEM INTERFACE "${AGELAB_BOOST_INCLUDE}")
target_link_libraries(boost_headers INTERFACE Threads::Threads)
