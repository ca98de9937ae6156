if(SKBUILD)
  # A wheel holds the extension and the command.
  install(TARGETS mflq_python DESTINATION mflq)
  install(TARGETS mflq_command DESTINATION ${SKBUILD_SCRIPTS_DIR})
  if(TARGET mflq_mpi)
    install(TARGETS mflq_mpi DESTINATION ${SKBUILD_DATA_DIR}/${CMAKE_INSTALL_LIBDIR}/mflq)
  endif()
  return()
endif()

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/mflq)

install(TARGETS mflq_engine mflq_algorithms mflq_io mflq_app mflq_command EXPORT mflq-targets)
if(TARGET mflq_mpi)
  install(TARGETS mflq_mpi DESTINATION ${CMAKE_INSTALL_LIBDIR}/mflq)
endif()
install(DIRECTORY engine/include/ algorithms/include/ io/include/ app/include/ ${PROJECT_BINARY_DIR}/io/include/
        TYPE INCLUDE)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)
install(FILES README.md TYPE DOC)
install(EXPORT mflq-targets NAMESPACE mflq:: DESTINATION ${package_folder})
write_basic_package_version_file(mflq-config-version.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/mflq-config.cmake.in mflq-config.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/mflq-config.cmake ${PROJECT_BINARY_DIR}/mflq-config-version.cmake
        DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The mflq maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Needed only to build against the library, and to run on several ranks.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "libeigen3-dev, libexpat1-dev, libfmt-dev, libhdf5-dev, libhwy-dev, libmatio-dev, libtbb-dev, \
libtomlplusplus-dev, libzip-dev, openmpi-bin, pkg-config, zlib1g-dev")
include(CPack)
