mflq_add_folder(algorithms "riccati policy population experiment study learning" "recording regression diagnostics filter verdict")
target_link_libraries(mflq_algorithms PUBLIC mflq_engine)
