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
  monitoring/logging.cpp
  monitoring/metrics.cpp
  monitoring/recent_events.cpp
  monitoring/set_picture.cpp
  monitoring/stats_report.cpp
  operations.cpp
  request.cpp
  server.cpp
  subscription_operations.cpp
  zmq/zap_handler.cpp
  zmq/zmq_front_end.cpp)
rangecast_target(rangecast_broker)

# Files that the broker serves from its own bytes: the path in URLs, the media type and the file.
find_file(RANGECAST_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js NO_CMAKE_FIND_ROOT_PATH REQUIRED)
set(assets "")
set(asset_files "")
macro(add_asset path type file)
  get_filename_component(whole ${file} ABSOLUTE)
  list(APPEND assets ${path} ${type} ${whole})
  list(APPEND asset_files ${whole})
endmacro()
add_asset(/v1/openapi.json application/json http/openapi.json)
add_asset(/ text/html dashboard/index.html)
add_asset(/dashboard/chart.js text/javascript ${RANGECAST_CHART_JS})
add_asset(/dashboard/icon.svg image/svg+xml dashboard/icon.svg)
add_asset(/dashboard/style.css text/css dashboard/style.css)
foreach(script broker main map page tree trends trial)
  add_asset(/dashboard/${script}.js text/javascript dashboard/${script}.js)
endforeach()
string(REPLACE ";" "|" assets "${assets}")
add_custom_command(OUTPUT assets.cpp
  COMMAND ${CMAKE_COMMAND} -DASSETS=${assets} -DOUTPUT=assets.cpp -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${asset_files} VERBATIM)
add_library(rangecast_assets OBJECT assets.cpp)
target_include_directories(rangecast_assets PRIVATE ${PROJECT_SOURCE_DIR})
set_target_properties(rangecast_assets PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

target_link_libraries(rangecast_broker PUBLIC rangecast_matcher rangecast_config spdlog::spdlog
                      PRIVATE rangecast_assets cppzmq OpenSSL::SSL prometheus-cpp::core)

add_executable(rangecastd main.cpp)
rangecast_target(rangecastd)
target_link_libraries(rangecastd PRIVATE rangecast_broker CLI11::CLI11)
