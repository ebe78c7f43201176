add_library(rangecast_broker STATIC
  backups.cpp
  broker.cpp
  inboxes.cpp
  joins.cpp
  operations.cpp
  request.cpp
  server.cpp
  stats_report.cpp
  zmq_front_end.cpp)
rangecast_target(rangecast_broker)
target_link_libraries(rangecast_broker PUBLIC rangecast_matcher rangecast_config spdlog::spdlog PRIVATE cppzmq OpenSSL::Crypto)

add_executable(rangecastd main.cpp)
rangecast_target(rangecastd)
target_link_libraries(rangecastd PRIVATE rangecast_broker CLI11::CLI11)
