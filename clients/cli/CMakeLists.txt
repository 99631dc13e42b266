add_subdirectory(tables)

find_package(OpenSSL REQUIRED)

agelab_program(agelab
  alarm_commands.cpp
  analysis_command_line.cpp
  calc_command.cpp
  child.cpp
  command_line.cpp
  daemon.cpp
  demo.cpp
  demo_truth.cpp
  design_command.cpp
  device_view.cpp
  estimate_view.cpp
  export_command.cpp
  export_target.cpp
  files_command_line.cpp
  fit_commands.cpp
  format.cpp
  import_command.cpp
  instrument_commands.cpp
  json.cpp
  keeping_commands.cpp
  life_table.cpp
  lifetime_view.cpp
  plan_commands.cpp
  preview.cpp
  rack_commands.cpp
  report/axis.cpp
  report/chart.cpp
  report/dossier.cpp
  report/html.cpp
  report/life_figures.cpp
  report/life_sections.cpp
  report/reading_figures.cpp
  report/report_command.cpp
  report/test_sections.cpp
  report/unit_sections.cpp
  report/words.cpp
  run_commands.cpp
  run_view.cpp
  settings.cpp
  tables.cpp
  watch.cpp
  workbench.cpp)
target_link_libraries(agelab PRIVATE
  agelab_fits agelab_grpc agelab_manual agelab_physics agelab_rack agelab_tables
  CLI11::CLI11 nlohmann_json::nlohmann_json OpenSSL::Crypto)
