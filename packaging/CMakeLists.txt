# What `cmake --install` puts in place, and the .deb that CPack makes of it.
include(CMakePackageConfigHelpers)

install(TARGETS rangecast rangecastd)
install(TARGETS rangecast_client rangecast_matcher rangecast_index rangecast_storage EXPORT rangecast-targets)
set_target_properties(rangecast_client PROPERTIES EXPORT_NAME client)
set_target_properties(rangecast_matcher PROPERTIES EXPORT_NAME matcher)
install(DIRECTORY ../clients/cpp/include/ ../matcher/include/ TYPE INCLUDE)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/rangecast)
install(EXPORT rangecast-targets NAMESPACE rangecast:: DESTINATION ${package_folder})
write_basic_package_version_file(rangecast-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES rangecast-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/rangecast-config-version.cmake
        DESTINATION ${package_folder})

install(CODE "set(PROGRAMS \"$<TARGET_FILE:rangecast>;$<TARGET_FILE:rangecastd>\")
              set(VERSION ${PROJECT_VERSION})
              set(FOLDER \"${CMAKE_CURRENT_BINARY_DIR}\")")
install(SCRIPT man_pages.cmake)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/rangecast.1.gz ${CMAKE_CURRENT_BINARY_DIR}/rangecastd.1.gz
        DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
foreach(program rangecast rangecastd)
  install(FILES completion.sh DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${program})
endforeach()
install(FILES ../README.md TYPE DOC)
install(DIRECTORY ../docs ../config TYPE DOC FILES_MATCHING REGEX "\\.(md|png|toml|yml|json)$")

# Only the .deb has these, since they name the system's own folders.
install(FILES rangecastd.service DESTINATION /lib/systemd/system COMPONENT system EXCLUDE_FROM_ALL)
install(FILES ../config/rangecast.toml DESTINATION /etc/rangecast COMPONENT system EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL Unspecified system)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Rangecast developers")
set(CPACK_PACKAGE_DESCRIPTION "The broker, its command line, and the C++ client and matcher.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, tzdata")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "pkg-config, cppzmq-dev, libcctz-dev, libfmt-dev, libgeographiclib-dev, libgeos-dev, libhwy-dev, \
libsimdjson-dev, libssl-dev, libuchardet-dev, libutf8proc-dev, libxxhash-dev, zlib1g-dev")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst prerm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/debian/)
include(CPack)
