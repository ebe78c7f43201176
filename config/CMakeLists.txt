add_library(rangecast_config STATIC
credential.cpp
  credential_tables.cpp
  settings.cpp)
rangecast_target(rangecast_config)
target_link_libraries(rangecast_config PUBLIC fmt::fmt PRIVATE tomlplusplus::tomlplusplus OpenSSL::Crypto)
