find_package(Catch2 2.13 CONFIG REQUIRED)
include(Catch)

# One program of tests for each folder. CTest names each test after its folder, so `ctest -R matcher` picks them.
function(rangecast_tests folder)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "" "SOURCES;LIBRARIES")
  list(TRANSFORM test_SOURCES PREPEND ${folder}/)
  add_executable(${folder}_tests ${test_SOURCES})
  rangecast_target(${folder}_tests)
  set_target_properties(${folder}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${folder}_tests PRIVATE Catch2::Catch2WithMain test_support ${test_LIBRARIES})
  target_compile_options(${folder}_tests PRIVATE $<$<CONFIG:Release>:-O1>)  # Halves the time to build them.
  catch_discover_tests(${folder}_tests TEST_PREFIX "${folder}/" EXTRA_ARGS --warn NoTests PROPERTIES TIMEOUT 300)
endfunction()

# Models and fakes that the tests of several folders use.
add_library(test_support STATIC
  matcher/geos_model.cpp matcher/naive_filter.cpp storage/simulated_disk.cpp system/process.cpp)
rangecast_target(test_support)
target_link_libraries(test_support PUBLIC rangecast_storage PRIVATE GEOS::geos_c)
target_compile_definitions(test_support PUBLIC RANGECAST_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           RANGECAST_BIN_DIR="${PROJECT_BINARY_DIR}/bin")

rangecast_tests(storage
  SOURCES buddy_allocator_test.cpp buffer_manager_test.cpp read_planner_test.cpp record_store_test.cpp store_test.cpp)
rangecast_tests(index
  SOURCES allocation_test.cpp candidates_test.cpp cluster_tree_test.cpp corridor_test.cpp cost_model_test.cpp
          geometry_test.cpp polar_rings_test.cpp rstar_test.cpp sequencing_test.cpp sorted_index_test.cpp unit_test.cpp
  LIBRARIES rangecast_index hwy::hwy PkgConfig::geographiclib)
rangecast_tests(matcher
  SOURCES corridor_rules_test.cpp cut_test.cpp database_test.cpp event_test.cpp explain_test.cpp filter_errors_test.cpp
          filter_index_test.cpp function_model_test.cpp function_overlap_test.cpp function_query_test.cpp
          function_rules_test.cpp inbox_store_test.cpp join_test.cpp json_test.cpp matcher_test.cpp
          matching_rules_test.cpp migration_test.cpp naive/datum.cpp naive/grid_filters.cpp naive/letters.cpp
          naive/operands.cpp naive/random_data.cpp naive/random_filters.cpp naive/term.cpp naive/verdict.cpp
          query_test.cpp record_file_test.cpp shape_rules_test.cpp shape_set_test.cpp subscription_set_test.cpp
          subscription_table_test.cpp text_dictionary_test.cpp value_test.cpp wanted_names_test.cpp warnings_test.cpp
  LIBRARIES rangecast_matcher hwy::hwy ZLIB::ZLIB)
rangecast_tests(config
  SOURCES settings_test.cpp
  LIBRARIES rangecast_config)
rangecast_tests(broker
  SOURCES delivery_test.cpp inbox_durability_test.cpp limits_test.cpp operations_test.cpp routes_test.cpp
          written_json_test.cpp
  LIBRARIES rangecast_broker)
rangecast_tests(fuzz
  SOURCES fuzzer.cpp inputs_test.cpp targets.cpp
  LIBRARIES rangecast_broker)
if(RANGECAST_SANITIZE MATCHES fuzzer)
  add_executable(rangecast-fuzz fuzz/fuzzer.cpp fuzz/targets.cpp)
  rangecast_target(rangecast-fuzz)
  target_link_libraries(rangecast-fuzz PRIVATE rangecast_broker test_support -fsanitize=fuzzer)
endif()
rangecast_tests(system
  SOURCES access_test.cpp broker_test.cpp command_line_test.cpp delivery_test.cpp durability_test.cpp
          geometry_command_test.cpp http_test.cpp join_command_test.cpp sockets.cpp wire_test.cpp
          written_json_test.cpp
  LIBRARIES rangecast_broker rangecast_client cppzmq)
add_dependencies(system_tests rangecast rangecastd)

# Each file of Python tests is one test to CTest. They need Debian's modules, and so Debian's python3.
find_program(RANGECAST_PYTHON python3 HINTS /usr/bin REQUIRED)
foreach(file clients/files clients/install clients/python monitoring/dashboard monitoring/metrics monitoring/running
        system/limits)
  add_test(NAME ${file} COMMAND ${RANGECAST_PYTHON} -B -m pytest -q -p no:cacheprovider ${file}_test.py
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${file} PROPERTIES ENVIRONMENT RANGECAST_BUILD_DIR=${PROJECT_BINARY_DIR} TIMEOUT 900)
endforeach()

add_executable(rangecast-bench
  bench/boost_plane_tree.cpp
  bench/boost_rtree.cpp
  bench/broker_bench.cpp
  bench/cities.cpp
  bench/cluster_manager_bench.cpp
  bench/corridor_bench.cpp
  bench/delivery_bench.cpp
  bench/fences.cpp
  bench/filters/alert_workloads.cpp
  bench/filters/check.cpp
  bench/filters/cliffs_bench.cpp
  bench/filters/condition.cpp
  bench/filters/contest.cpp
  bench/filters/draws.cpp
  bench/filters/durable_publishing.cpp
  bench/filters/filters_bench.cpp
  bench/filters/function_workloads.cpp
  bench/filters/functions_bench.cpp
  bench/filters/house_sales.cpp
  bench/filters/houses_workload.cpp
  bench/filters/list_workloads.cpp
  bench/filters/postings.cpp
  bench/filters/routing_workloads.cpp
  bench/filters/term_reader.cpp
  bench/forked.cpp
  bench/geos_baseline.cpp
  bench/join_bench.cpp
  bench/join_reads_bench.cpp
  bench/listings_bench.cpp
  bench/loaded_set.cpp
  bench/main.cpp
  bench/maps.cpp
  bench/organization_bench.cpp
  bench/point_events.cpp
  bench/process_usage.cpp
  bench/range_bench.cpp
  bench/range_workload.cpp
  bench/row_scan.cpp
  bench/scaling_bench.cpp
  bench/shape_bench.cpp
  bench/soak_bench.cpp
  bench/traced_store.cpp
  bench/upkeep_bench.cpp)
rangecast_target(rangecast-bench)
target_link_libraries(rangecast-bench PRIVATE rangecast_client rangecast_matcher test_support hwy::hwy CLI11::CLI11
                      GEOS::geos_c PkgConfig::geographiclib PkgConfig::xxhash cppzmq simdjson::simdjson)
add_dependencies(rangecast-bench rangecast rangecastd)
add_test(NAME "bench/every benchmark runs and its answers agree" COMMAND rangecast-bench --scale 0.003)
