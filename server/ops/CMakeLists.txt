agelab_library(agelab_ops
  heartbeat.cpp
  lab_metrics.cpp
  log.cpp
  metrics.cpp)
target_link_libraries(agelab_ops PUBLIC agelab_engine prometheus_core)
