agelab_library(agelab_engine_core
  engine/core/cell_machine.cpp
  engine/core/cell_monitors.cpp
  engine/core/cell_readout.cpp
  engine/core/cell_stress.cpp
  engine/core/chamber_control.cpp
  engine/core/feed.cpp
  engine/core/journal.cpp
  engine/core/judge.cpp
  engine/core/lab.cpp
  engine/core/lab_commands.cpp
  engine/core/program.cpp
  engine/core/queue.cpp
  engine/core/tasks.cpp
  engine/core/zone.cpp)
target_link_libraries(agelab_engine_core PUBLIC agelab_rack)

agelab_library(agelab_engine
  engine/shell/chamber_runner.cpp
  engine/shell/engine.cpp
  engine/shell/feeding.cpp
  engine/shell/lab_status.cpp
  engine/shell/operator_desk.cpp
  engine/shell/readout.cpp
  engine/shell/recorder.cpp
  engine/shell/simulator_link.cpp)
target_link_libraries(agelab_engine PUBLIC agelab_engine_core agelab_storage spdlog::spdlog)

add_subdirectory(access)

agelab_library(agelab_web
  web/address.cpp
  web/bridge.cpp
  web/http.cpp
  web/http_server.cpp
  web/listener.cpp
  web/protocols.cpp
  web/site.cpp
  web/wire.cpp)
target_link_libraries(agelab_web PUBLIC agelab_access PRIVATE
  agelab_rack boost_headers nlohmann_json::nlohmann_json spdlog::spdlog)

add_subdirectory(fleet)
add_subdirectory(ops)

agelab_library(agelab_options ops/config_file.cpp options.cpp)
target_link_libraries(agelab_options PRIVATE agelab_files agelab_manual CLI11::CLI11)

agelab_program(agelabd
  api/analysis_service.cpp
  api/background.cpp
  api/call.cpp
  api/fleet_service.cpp
  api/forwarded.cpp
  api/ingest_service.cpp
  api/rack_service.cpp
  api/reading_service.cpp
  api/run_service.cpp
  api/safety_service.cpp
  api/seats.cpp
  api/server.cpp
  api/store_service.cpp
  exposure.cpp
  main.cpp
  ports.cpp
  web/webhook.cpp)
target_link_libraries(agelabd PRIVATE
  agelab_engine agelab_fits agelab_fleet agelab_grpc agelab_ops agelab_options agelab_web CURL::libcurl
  "${AGELAB_GRPC_REFLECTION}")
