mflq_add_layer(io
  csv_columns.cpp csv_export.cpp csv_fields.cpp csv_log.cpp data_groups.cpp descriptor.cpp episode_store.cpp
  file_reader.cpp file_writer.cpp hdf5_log.cpp hdf5_reader.cpp hdf5_writer.cpp json.cpp log_readers.cpp
  output_file.cpp problem_document.cpp problem_file.cpp problem_values.cpp problem_writer.cpp result_groups.cpp
  text_file.cpp)
configure_file(version.h.in include/mflq/version.h)
target_include_directories(mflq_io PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/include>)
target_link_libraries(mflq_io PUBLIC mflq_algorithms
  PRIVATE hdf5::hdf5_cpp hdf5::hdf5_hl hdf5::hdf5 tomlplusplus::tomlplusplus
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> Iconv::Iconv)
