agelab_library(agelab_fleet hub.cpp hub_access.cpp mirror.cpp site_host.cpp)
target_link_libraries(agelab_fleet PUBLIC agelab_access agelab_engine agelab_fleet_storage)
