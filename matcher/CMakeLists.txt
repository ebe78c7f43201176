# The client library holds these objects too, so that neither library needs the other.
add_library(rangecast_json_document OBJECT json/json_document.cpp json/json_stand_ins.cpp)
rangecast_target(rangecast_json_document)
target_link_libraries(rangecast_json_document PRIVATE simdjson::simdjson)

add_library(rangecast_matcher STATIC
  $<TARGET_OBJECTS:rangecast_json_document>
  database/changes.cpp
  database/database.cpp
  database/event_journal.cpp
  database/inbox_store.cpp
  database/post_writer.cpp
  event.cpp
  events/attribute.cpp
  events/attribute_table.cpp
  events/coordinates.cpp
  events/range_object.cpp
  events/warning.cpp
  explain.cpp
  files/byte_source.cpp
  files/cell_reader.cpp
  files/csv_splitter.cpp
  files/csv_subscription.cpp
  files/decoder.cpp
  files/feature_subscription.cpp
  files/json_splitter.cpp
  files/local_spelling.cpp
  files/record_file.cpp
  files/table.cpp
  files/table_layout.cpp
  files/text_input.cpp
  filter/choice_search.cpp
  filter/choices.cpp
  filter/comparisons.cpp
  filter/compile.cpp
  filter/evaluator.cpp
  filter/expression.cpp
  filter/filter.cpp
  filter/lexer.cpp
  filter/like.cpp
  filter/list_tests.cpp
  filter/operand_parser.cpp
  filter/operands.cpp
  filter/parse.cpp
  filter/parse_context.cpp
  filter/parse_cql2_json.cpp
  filter/parse_object.cpp
  filter/parse_text.cpp
  filter/predicates.cpp
  filter/temporal_predicates.cpp
  filter/time_sum.cpp
  formula/arithmetic.cpp
  formula/calculator.cpp
  formula/formula.cpp
  formula/formula_text.cpp
  formula/loose_types.cpp
  join/box_translator.cpp
  join/cluster_pass.cpp
  join/join.cpp
  join/overlay.cpp
  join/place_pass.cpp
  json/json.cpp
  json/json_writer.cpp
  matcher.cpp
  query/candidates.cpp
  query/formula_overlap.cpp
  query/query.cpp
  query/region.cpp
  query/region_probes.cpp
  set/age_order.cpp
  set/attribute_catalog.cpp
  set/batch_matcher.cpp
  set/event_probes.cpp
  set/expiry_table.cpp
  set/filter_boxes.cpp
  set/filter_index.cpp
  set/filter_keys.cpp
  set/keys.cpp
  set/label.cpp
  set/label_table.cpp
  set/meta_index.cpp
  set/shape_index.cpp
  set/shape_matcher.cpp
  set/subscription_set.cpp
  set/subscription_table.cpp
  set/term.cpp
  set/term_search.cpp
  set/text_dictionary.cpp
  set/version_1_index.cpp
  set/workers.cpp
  shapes/geojson.cpp
  shapes/reference_system.cpp
  shapes/shape_maker.cpp
  shapes/wkt.cpp
  subscription.cpp
  value/cut.cpp
  value/local_time.cpp
  value/network.cpp
  value/range.cpp
  value/spelling.cpp
  value/unicode.cpp
  value/value.cpp
  value/words.cpp
  wanted_names.cpp
  wording.cpp)
add_library(rangecast::matcher ALIAS rangecast_matcher)
rangecast_target(rangecast_matcher)
target_include_directories(rangecast_matcher PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(rangecast_matcher PUBLIC cxx_std_20)
target_link_libraries(rangecast_matcher PUBLIC rangecast_index
                      PRIVATE simdjson::simdjson ZLIB::ZLIB PkgConfig::uchardet PkgConfig::utf8proc ${cctz_library})

# The event reader's loops inline all that they can see. In a unity build that would be much of the library, and take
# many minutes to compile. term.cpp has its own inlined copy of xxHash.
set_source_files_properties(event.cpp set/term.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
