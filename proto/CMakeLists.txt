set(messages alarm condition device_analysis life_fit lifetime maintenance monitor plan
             plan_design profile rack reading run simulation)
set(services access_service analysis_service fleet_service ingest_service rack_service
             reading_service run_service safety_service store_service)
set(generated "${PROJECT_BINARY_DIR}/generated")
file(MAKE_DIRECTORY "${generated}")

set(all_protos ${messages} ${services})
list(TRANSFORM all_protos REPLACE "(.+)" "${CMAKE_CURRENT_SOURCE_DIR}/agelab/v1/\\1.proto")
set(message_sources ${messages} ${services})
list(TRANSFORM message_sources REPLACE "(.+)" "${generated}/agelab/v1/\\1.pb.cc")
set(service_sources ${services})
list(TRANSFORM service_sources REPLACE "(.+)" "${generated}/agelab/v1/\\1.grpc.pb.cc")
set(headers ${message_sources} ${service_sources})
list(TRANSFORM headers REPLACE "\\.cc$" ".h")

add_custom_command(
  OUTPUT ${message_sources} ${service_sources} ${headers}
  COMMAND protobuf::protoc "-I${CMAKE_CURRENT_SOURCE_DIR}" "--cpp_out=${generated}"
          "--grpc_out=${generated}" "--plugin=protoc-gen-grpc=${AGELAB_GRPC_PLUGIN}" ${all_protos}
  DEPENDS ${all_protos}
  COMMENT "Generating the API")
add_custom_target(agelab_generated DEPENDS ${message_sources})

add_library(agelab_proto STATIC ${message_sources})
add_dependencies(agelab_proto agelab_generated)
target_include_directories(agelab_proto SYSTEM PUBLIC "${generated}")
target_link_libraries(agelab_proto PUBLIC protobuf::libprotobuf)

add_library(agelab_grpc STATIC ${service_sources})
target_link_libraries(agelab_grpc PUBLIC agelab_proto PkgConfig::grpc)

# Generated sources all use the same local names. Without the sanitizers' options they are the same
# objects in every build, and ccache compiles them once.
set_target_properties(agelab_proto agelab_grpc PROPERTIES UNITY_BUILD OFF COMPILE_OPTIONS -O1)

agelab_library(agelab_files
  files/criteria.cpp
  files/criterion_check.cpp
  files/field_check.cpp
  files/measured_check.cpp
  files/model_check.cpp
  files/names.cpp
  files/plan_check.cpp
  files/plan_expand.cpp
  files/plan_file.cpp
  files/plan_terms.cpp
  files/plan_warnings.cpp
  files/problems.cpp
  files/quantity.cpp
  files/rating_check.cpp
  files/readout_check.cpp
  files/spelling.cpp
  files/table.cpp
  files/text.cpp
  files/yaml_reader.cpp
  files/yaml_writer.cpp)
target_link_libraries(agelab_files PUBLIC agelab_proto fmt::fmt PRIVATE agelab_analysis yaml-cpp)

agelab_library(agelab_fits
  fits/calc/calculator.cpp
  fits/calc/devices.cpp
  fits/calc/rates.cpp
  fits/calc/stresses.cpp
  fits/convert.cpp
  fits/correlations.cpp
  fits/curves.cpp
  fits/dataset.cpp
  fits/design_brief.cpp
  fits/device_lives.cpp
  fits/life_answers.cpp
  fits/life_study.cpp
  fits/lifetime.cpp
  fits/maintenance.cpp
  fits/plan_design.cpp
  fits/self_heating.cpp
  fits/sweeps.cpp
  fits/wording.cpp)
target_link_libraries(agelab_fits PUBLIC agelab_analysis agelab_files)

add_subdirectory(access)
