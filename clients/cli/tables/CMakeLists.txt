find_package(absl REQUIRED GLOBAL)
pkg_check_modules(table_libraries REQUIRED IMPORTED_TARGET GLOBAL libzip pugixml uchardet xlsxwriter)

agelab_library(agelab_tables
  axis.cpp
  batches.cpp
  channels.cpp
  collector.cpp
  device_columns.cpp
  device_fields.cpp
  joined_exports.cpp
  numbers.cpp
  point_sweeps.cpp
  read.cpp
  row_writer.cpp
  sheet.cpp
  source.cpp
  stamps.cpp
  stress_columns.cpp
  tidy.cpp
  timeline.cpp
  words.cpp
  workbook.cpp
  written_time.cpp
  xml_archive.cpp
  formats/benchlink.cpp
  formats/keithley_buffer.cpp
  formats/kickstart.cpp
  formats/lm80_means.cpp
  formats/long.cpp
  formats/lvm.cpp
  formats/monitors.cpp
  formats/per_unit.cpp
  formats/pymeasure.cpp
  formats/sweeps.cpp
  formats/wide.cpp)
target_link_libraries(agelab_tables
  PUBLIC agelab_files absl::time PRIVATE PkgConfig::table_libraries)
