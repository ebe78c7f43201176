add_library(rangecast_client STATIC
  $<TARGET_OBJECTS:rangecast_json_document>
  cpp/client.cpp
  cpp/connection.cpp)
add_library(rangecast::client ALIAS rangecast_client)
rangecast_target(rangecast_client)
target_include_directories(rangecast_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/cpp/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(rangecast_client PUBLIC cxx_std_20)
target_link_libraries(rangecast_client PRIVATE cppzmq simdjson::simdjson fmt::fmt OpenSSL::Crypto)

add_executable(rangecast
  cli/broker_commands.cpp
  cli/data_commands.cpp
  cli/join_command.cpp
  cli/keygen_command.cpp
  cli/main.cpp
  cli/match_command.cpp
  cli/output.cpp
  cli/progress_bar.cpp
  cli/query_command.cpp
  cli/reading.cpp
  cli/stats_command.cpp
  cli/wanted_attributes.cpp)
rangecast_target(rangecast)
target_link_libraries(rangecast PRIVATE rangecast_client rangecast_config rangecast_matcher CLI11::CLI11 cppzmq
                      OpenSSL::Crypto)

# So that they are compiled and linted with the rest.
if(RANGECAST_TESTS)
  foreach(example flat_search embedded_search)
    add_library(${example} OBJECT examples/cpp/${example}.cpp)
    rangecast_target(${example})
    target_link_libraries(${example} PRIVATE rangecast::client rangecast::matcher)
  endforeach()
endif()
