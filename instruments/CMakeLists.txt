agelab_library(agelab_transports
  async/event_loop.cpp
  async/scheduler.cpp
  transports/hislip.cpp
  transports/lines.cpp
  transports/modbus.cpp
  transports/network.cpp
  transports/prologix.cpp
  transports/replay.cpp
  transports/resource.cpp
  transports/rpc.cpp
  transports/socket.cpp
  transports/stream.cpp
  transports/tcp_stream.cpp
  transports/trace.cpp
  transports/vxi11.cpp)
target_link_libraries(agelab_transports PUBLIC fmt::fmt PRIVATE agelab_files boost_headers)

# The built-in profiles are compiled in, and installed as well, as examples.
file(GLOB profiles CONFIGURE_DEPENDS profiles/*.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${profiles})
foreach(profile IN LISTS profiles)
  get_filename_component(name "${profile}" NAME)
  file(READ "${profile}" text)
  string(APPEND profile_texts "{\"${name}\", R\"yaml(${text})yaml\"},\n")
endforeach()
configure_file(profiles/built_in.cpp.in built_in_profiles.cpp @ONLY)
install(FILES ${profiles} DESTINATION share/agelab/profiles)

agelab_library(agelab_instruments
  "${CMAKE_CURRENT_BINARY_DIR}/built_in_profiles.cpp"
  catalog.cpp
  channels.cpp
  connect.cpp
  drivers/delta_9064.cpp
  drivers/espec.cpp
  drivers/identity.cpp
  drivers/keithley_196.cpp
  drivers/keithley_2400.cpp
  drivers/keithley_2450.cpp
  drivers/keithley_2600b.cpp
  drivers/keithley_3706a.cpp
  drivers/keithley_706.cpp
  drivers/keysight_33511b.cpp
  drivers/keysight_b2900.cpp
  drivers/manual.cpp
  drivers/scpi.cpp
  drivers/session.cpp
  drivers/smu_driver.cpp
  drivers/thermotron.cpp
  drivers/tsp.cpp
  drivers/watlow_f4t.cpp
  drivers/weiss.cpp
  profiles/profile.cpp
  profiles/profile_drivers.cpp)
target_link_libraries(agelab_instruments PUBLIC agelab_files agelab_transports)

agelab_library(agelab_rack
  rack/board_check.cpp
  rack/commissioning.cpp
  rack/instrument_check.cpp
  rack/offers.cpp
  rack/placement.cpp
  rack/rack.cpp
  rack/rack_check.cpp
  rack/rig.cpp)
target_link_libraries(agelab_rack PUBLIC agelab_instruments)

add_subdirectory(simulator)
