# These objects come first in the library, so the linker keeps their optimized copies of Eigen's templates. They
# take the longest to compile, and Ninja starts targets in the order in which they are defined.
add_library(mflq_numerics OBJECT)
mflq_add_rooms(mflq_numerics riccati recording regression diagnostics filter delay observer)
mflq_configure(mflq_numerics)
target_include_directories(mflq_numerics PRIVATE include)
target_link_libraries(mflq_numerics PRIVATE mflq_engine)

# These rooms decide what to compute, and leave nearly all the arithmetic to the others and to the engine.
mflq_add_folder(algorithms policy verdict learning experiment population study)
mflq_optimize_less(mflq_algorithms)
target_link_libraries(mflq_algorithms PUBLIC mflq_engine)
target_sources(mflq_algorithms PRIVATE $<TARGET_OBJECTS:mflq_numerics>)
