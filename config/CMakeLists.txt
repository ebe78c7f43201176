add_library(rangecast_config STATIC
  settings.cpp)
rangecast_target(rangecast_config)
target_link_libraries(rangecast_config PUBLIC fmt::fmt PRIVATE tomlplusplus::tomlplusplus)
