find_package(OpenSSL 3 REQUIRED GLOBAL)

agelab_library(agelab_credentials
  audit_chain.cpp
  certificates.cpp
  directory.cpp
  secrets.cpp
  tokens.cpp)
target_link_libraries(agelab_credentials PUBLIC agelab_files OpenSSL::SSL)
