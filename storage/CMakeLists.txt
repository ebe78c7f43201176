add_library(rangecast_storage STATIC
  invariant.cpp
  memory_block.cpp)
rangecast_target(rangecast_storage)
target_link_libraries(rangecast_storage PUBLIC Boost::headers fmt::fmt Threads::Threads)
