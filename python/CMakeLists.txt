find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(mflq_python NO_EXTRAS binding.cpp conversion.cpp)
mflq_configure(mflq_python)
mflq_optimize_less(mflq_python)
target_link_libraries(mflq_python PRIVATE mflq_app nlohmann_json::nlohmann_json)
target_link_options(mflq_python PRIVATE LINKER:--exclude-libs,ALL)

# With links to the sources beside the extension, the build tree holds a package that can be imported.
set(package ${CMAKE_CURRENT_BINARY_DIR}/mflq)
set_target_properties(mflq_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB sources CONFIGURE_DEPENDS mflq/*.py)
foreach(source IN LISTS sources)
  cmake_path(GET source FILENAME name)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
endforeach()
