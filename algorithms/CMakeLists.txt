mflq_add_layer(algorithms
  diagnostics.cpp instrumental.cpp learner.cpp least_squares.cpp lyapunov.cpp mean_field.cpp moment_check.cpp
  policy_iteration.cpp population.cpp quadratic_model.cpp riccati.cpp social_cost.cpp study_runner.cpp study_summary.cpp target.cpp
  two_stages.cpp windows.cpp)
target_link_libraries(mflq_algorithms PUBLIC mflq_engine)
