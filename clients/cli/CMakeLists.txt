add_subdirectory(tables)

find_package(OpenSSL REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp report/*.cpp)
agelab_program(agelab ${sources})
target_link_libraries(agelab PRIVATE
  agelab_fits agelab_grpc agelab_physics agelab_rack agelab_tables
  CLI11::CLI11 nlohmann_json::nlohmann_json OpenSSL::Crypto)
