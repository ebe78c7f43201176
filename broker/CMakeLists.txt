add_library(rangecast_broker STATIC
  access.cpp
  backups.cpp
  broker.cpp
  delivery_operations.cpp
  event_operations.cpp
  http/http_front_end.cpp
  http/http_service.cpp
  http/http_session.cpp
  http/routes.cpp
  http/transport.cpp
  inboxes.cpp
  joins.cpp
  operations.cpp
  request.cpp
  server.cpp
  stats_report.cpp
  subscription_operations.cpp
  zmq/zap_handler.cpp
  zmq/zmq_front_end.cpp)
rangecast_target(rangecast_broker)

# Files that the broker serves from its own bytes: the path in URLs, the media type and the file.
set(assets /v1/openapi.json application/json ${CMAKE_CURRENT_SOURCE_DIR}/http/openapi.json)
set(asset_files ${assets})
list(FILTER asset_files INCLUDE REGEX "^(${CMAKE_CURRENT_SOURCE_DIR}|/usr)/")
string(REPLACE ";" "|" assets "${assets}")
add_custom_command(OUTPUT assets.cpp
  COMMAND ${CMAKE_COMMAND} -DASSETS=${assets} -DOUTPUT=assets.cpp -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${asset_files} VERBATIM)
add_library(rangecast_assets OBJECT assets.cpp)
target_include_directories(rangecast_assets PRIVATE ${PROJECT_SOURCE_DIR})
set_target_properties(rangecast_assets PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

target_link_libraries(rangecast_broker PUBLIC rangecast_matcher rangecast_config spdlog::spdlog
                      PRIVATE rangecast_assets cppzmq OpenSSL::SSL)

add_executable(rangecastd main.cpp)
rangecast_target(rangecastd)
target_link_libraries(rangecastd PRIVATE rangecast_broker CLI11::CLI11)
