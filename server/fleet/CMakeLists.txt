agelab_library(agelab_fleet hub.cpp mirror.cpp site_host.cpp)
target_link_libraries(agelab_fleet PUBLIC agelab_engine agelab_fleet_storage)
