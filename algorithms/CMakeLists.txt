mflq_add_layer(algorithms riccati policy recording filter verdict learning experiment population study)
target_link_libraries(mflq_algorithms PUBLIC mflq_engine)
