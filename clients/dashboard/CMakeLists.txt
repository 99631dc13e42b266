option(AGELAB_DASHBOARD "Build the dashboard, which needs Node 18 and npm's registry" ON)
if(NOT AGELAB_DASHBOARD)
  return()
endif()

find_program(AGELAB_NODE node)
find_program(AGELAB_NPM npm)
if(NOT AGELAB_NODE OR NOT AGELAB_NPM)
  message(FATAL_ERROR "The dashboard needs node and npm. Run deploy/install-deps.sh, "
                      "or do without it: -DAGELAB_DASHBOARD=OFF")
endif()

set(site "${PROJECT_BINARY_DIR}/share/agelab/dashboard")
file(GLOB_RECURSE inputs CONFIGURE_DEPENDS src/* static/* "${PROJECT_SOURCE_DIR}/proto/agelab/*.proto")
add_custom_command(
  OUTPUT "${site}/index.html" "${site}/app.js" "${site}/app.css" "${site}/icon.svg"
  COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/build.sh" "${site}" "$<TARGET_FILE:protobuf::protoc>"
  DEPENDS ${inputs} build.sh package-lock.json tsconfig.json
  COMMENT "Bundling the dashboard"
  VERBATIM)
add_custom_target(agelab_dashboard ALL DEPENDS "${site}/index.html")
install(DIRECTORY "${site}" DESTINATION share/agelab)

if(AGELAB_TESTS AND NOT AGELAB_SANITIZE)
  enable_testing()
  foreach(suite IN ITEMS unit browser streamed access hub)
    add_test(NAME dashboard.${suite} COMMAND "${PROJECT_SOURCE_DIR}/tests/dashboard/run.sh" ${suite})
    set_tests_properties(dashboard.${suite} PROPERTIES
      ENVIRONMENT "AGELAB_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  endforeach()
  set_tests_properties(dashboard.browser PROPERTIES COST 90)
endif()
