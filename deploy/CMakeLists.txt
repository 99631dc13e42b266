add_subdirectory(manual)

# `agelab demo` finds the studies relative to itself, so the build tree has the installed shape.
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share/agelab")
file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/examples"
     "${PROJECT_BINARY_DIR}/share/agelab/examples" SYMBOLIC)
install(DIRECTORY examples prometheus DESTINATION share/agelab PATTERN __pycache__ EXCLUDE)

install(FILES service/agelabd.yaml DESTINATION share/agelab)
install(FILES service/sysusers.conf DESTINATION lib/sysusers.d RENAME agelab.conf)
# The unit names the prefix, which `cmake --install --prefix` gives only then.
install(CODE "configure_file([[${CMAKE_CURRENT_SOURCE_DIR}/service/agelabd.service.in]]
                             [[${CMAKE_CURRENT_BINARY_DIR}/agelabd.service]] @ONLY)")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/agelabd.service" DESTINATION lib/systemd/system)

set(CPACK_PACKAGE_CONTACT "agelab maintainers <agelab@example.org>" CACHE STRING
    "The Maintainer of the .deb")
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "accelerated aging tests of LEDs and photodiodes")
set(CPACK_PACKAGE_DESCRIPTION
"A daemon drives a lab's source-measure units, scanners and chambers for months,
keeps every reading, and serves live runs and fitted lifetimes over gRPC and in
a dashboard. It comes with its command line and a simulator of racks.")
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS "${CMAKE_CURRENT_SOURCE_DIR}/debian/arrange.cmake")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "tzdata, systemd | systemd-standalone-sysusers | systemd-sysusers")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)  # For a webhook with https.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, prometheus")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/debian/")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
