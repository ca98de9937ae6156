mflq_add_folder(algorithms riccati policy recording regression diagnostics filter verdict learning experiment population study)
target_link_libraries(mflq_algorithms PUBLIC mflq_engine)
