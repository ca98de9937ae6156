mflq_add_folder(io text files problem times episodes tables workbooks arrays hdf5 logs report)
mflq_optimize_less(mflq_io)
configure_file(version.h.in include/mflq/version.h)
target_include_directories(mflq_io PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/include>)
target_link_libraries(mflq_io PUBLIC mflq_algorithms
  PRIVATE hdf5::hdf5_cpp hdf5::hdf5_hl hdf5::hdf5 tomlplusplus::tomlplusplus
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> Iconv::Iconv
          ZLIB::ZLIB EXPAT::EXPAT PkgConfig::mflq_zip PkgConfig::mflq_matio)
