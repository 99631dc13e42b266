# Apart, so that `agelab demo` can work out the true life without linking the simulator.
agelab_library(agelab_physics physics.cpp)
target_link_libraries(agelab_physics PUBLIC agelab_files)

add_subdirectory(servers)

agelab_library(agelab_simulator
  aging.cpp
  circuits.cpp
  device.cpp
  faults.cpp
  led_bench.cpp
  oven.cpp
  simulation.cpp
  twin.cpp
  world.cpp)
target_link_libraries(agelab_simulator PUBLIC agelab_servers PRIVATE yaml-cpp)
add_subdirectory(models)

agelab_program(agelab-sim main.cpp)
target_link_libraries(agelab-sim PRIVATE agelab_manual agelab_simulator CLI11::CLI11)
