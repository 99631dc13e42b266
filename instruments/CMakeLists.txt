agelab_library(agelab_instruments
  async/event_loop.cpp
  async/scheduler.cpp
  catalog.cpp
  connect.cpp
  drivers/espec.cpp
  drivers/keithley_2450.cpp
  drivers/keysight_33511b.cpp
  drivers/keysight_34461a.cpp
  drivers/keysight_34970a.cpp
  drivers/keysight_e36312a.cpp
  drivers/scpi.cpp
  drivers/session.cpp
  transports/resource.cpp
  transports/socket.cpp)
target_link_libraries(agelab_instruments PUBLIC fmt::fmt PRIVATE boost_headers)

agelab_library(agelab_rack
  rack/offers.cpp
  rack/placement.cpp
  rack/rack.cpp)
target_link_libraries(agelab_rack PUBLIC agelab_files agelab_instruments)

add_subdirectory(simulator)
