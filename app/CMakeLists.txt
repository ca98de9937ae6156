mflq_add_layer(app jobs)
target_sources(mflq_app PRIVATE mpi/rank_slice.cpp mpi/running_total.cpp mpi/workers.cpp)
target_link_libraries(mflq_app PUBLIC mflq_io)
set_target_properties(mflq_app PROPERTIES EXPORT_NAME mflq)
add_library(mflq::mflq ALIAS mflq_app)

mflq_room_sources(command_sources command)
add_executable(mflq_command ${command_sources} mpi/launcher.cpp)
mflq_configure(mflq_command)
target_link_libraries(mflq_command PRIVATE mflq_app CLI11::CLI11 ${CMAKE_DL_LIBS})
set_target_properties(mflq_command PROPERTIES
  OUTPUT_NAME mflq EXPORT_NAME command RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

foreach(name IN ITEMS paper systemic-risk mean-variance general)
  string(REPLACE - _ file ${name})
  set(file ${PROJECT_SOURCE_DIR}/examples/${file}.toml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} text)
  string(APPEND MFLQ_EXAMPLES "Example{\"${name}\", R\"toml(${text})toml\"},")
endforeach()
configure_file(command/example_texts.h.in example_texts.h @ONLY)
target_include_directories(mflq_command PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

file(RELATIVE_PATH installed_modules ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/mflq)
target_compile_definitions(mflq_command PRIVATE
  MFLQ_MPI_MODULE="libmflq_mpi.so" MFLQ_INSTALLED_MODULES="${installed_modules}")

if(MFLQ_WITH_MPI AND MPI_CXX_FOUND)
  add_library(mflq_mpi MODULE mpi/mpi_ranks.cpp)
  mflq_configure(mflq_mpi)
  target_link_libraries(mflq_mpi PRIVATE MPI::MPI_CXX)
  set_target_properties(mflq_mpi PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  add_dependencies(mflq_command mflq_mpi)
endif()
