# A project of its own, which builds against an installed Rangecast.
cmake_minimum_required(VERSION 3.22)
project(flat_search LANGUAGES CXX)
find_package(rangecast CONFIG REQUIRED)

add_executable(flat_search flat_search.cpp)
target_link_libraries(flat_search PRIVATE rangecast::client)

add_executable(embedded_search embedded_search.cpp)
target_link_libraries(embedded_search PRIVATE rangecast::matcher)
