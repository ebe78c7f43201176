add_library(rangecast_storage STATIC
  backup.cpp
  buddy_allocator.cpp
  buffer_manager.cpp
  cluster_manager.cpp
  eviction.cpp
  invariant.cpp
  log.cpp
  memory_block.cpp
  page_file.cpp
  posix_directory.cpp
  query_log.cpp
  read_planner.cpp
  record_pages.cpp
  record_store.cpp
  root.cpp
  scenes.cpp
  slotted_page.cpp
  store.cpp
  write_back.cpp)
rangecast_target(rangecast_storage)
target_link_libraries(rangecast_storage PUBLIC $<BUILD_INTERFACE:Boost::headers> fmt::fmt
                      PkgConfig::xxhash Threads::Threads)
