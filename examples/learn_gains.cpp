// Builds a problem in code, learns its gains from simulated data, and compares them with the exact ones.
#include <mflq/jobs.h>

#include <iostream>

int main() {
  mflq::Problem problem;
  problem.system.A = mflq::Matrix{{0.3, 0.7}, {-0.9, 0.5}};
  problem.system.B = mflq::Matrix{{0.2}, {0.0}};
  problem.system.C = {mflq::Matrix{{0.05, 0.03}, {0.05, 0.02}}};
  problem.system.D = {mflq::Matrix{{0.05}, {0.06}}};
  problem.cost.Q = mflq::Matrix{{3, 0}, {0, 2}};
  problem.cost.R = mflq::Matrix{{1.25}};
  problem.cost.Gamma = 0.9 * mflq::Matrix::Identity(2, 2);
  problem.simulation.paths = 400;

  try {
    const mflq::Report report = mflq::run(problem);
    if (!report.learned || !report.exact) return 1;
    std::cout << "learned K       " << report.learned->K << "\nstandard error  "
              << report.learned->standard_error.K << "\nexact K         " << report.exact->K << '\n';
    for (const std::string& warning : report.warnings) std::cerr << warning << '\n';
  } catch (const mflq::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
