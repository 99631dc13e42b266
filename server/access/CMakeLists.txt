agelab_library(agelab_access
  access_service.cpp
  audit_log.cpp
  auditor.cpp
  caller.cpp
  door.cpp
  gate.cpp
  gist.cpp
  identity.cpp
  keyring.cpp
  policy.cpp
  relay.cpp)
target_link_libraries(agelab_access
  PUBLIC agelab_credentials agelab_grpc PRIVATE agelab_storage spdlog::spdlog)
