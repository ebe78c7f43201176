cmake_minimum_required(VERSION 3.22)
project(rangecast VERSION 0.1.0 DESCRIPTION "A publish/subscribe broker that matches on content" LANGUAGES CXX)

option(RANGECAST_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(RANGECAST_WERROR "Treat compiler warnings as errors" OFF)
set(RANGECAST_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(GNUInstallDirs)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Boost 1.81 CONFIG REQUIRED)
foreach(package CLI11 cppzmq fmt GEOS hwy prometheus-cpp simdjson spdlog tomlplusplus)
  find_package(${package} CONFIG REQUIRED)
endforeach()
pkg_check_modules(geographiclib REQUIRED IMPORTED_TARGET geographiclib)
pkg_check_modules(uchardet REQUIRED IMPORTED_TARGET uchardet)
pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
find_library(cctz_library cctz REQUIRED)  # Debian gives it no CMake or pkg-config file.

# Gives a target the project's include root and warnings.
function(rangecast_target target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${target} PRIVATE RANGECAST_VERSION="${PROJECT_VERSION}")
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                         -Wno-missing-field-initializers $<$<BOOL:${RANGECAST_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict)  # It fires inside std::string (GCC bug 105329).
  endif()
endfunction()

if(RANGECAST_SANITIZE)
  add_compile_options(-fsanitize=${RANGECAST_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${RANGECAST_SANITIZE})
endif()

add_subdirectory(storage)
add_subdirectory(index)
add_subdirectory(matcher)
add_subdirectory(config)
add_subdirectory(broker)
add_subdirectory(clients)
if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(packaging)
endif()

if(RANGECAST_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
