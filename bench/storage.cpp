#include <H5Cpp.h>
#include <mflq/jobs.h>
#include <unistd.h>

#include "bench/jobs.h"

namespace mflq::bench {
namespace {

constexpr std::int64_t kStoredPaths = 2048;

/// Times `write`, which stores as many bytes as the paper's trajectories have, in a fresh file each time.
void time_writing(benchmark::State& state,
                  const std::function<void(const std::filesystem::path&, hsize_t path_size)>& write) {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("mflq-bench-" + std::to_string(getpid()) + ".h5");
  const std::int64_t path_size = 3 * (step_count(testing::paper_problem().simulation) + 1);
  for ([[maybe_unused]] auto iteration : state) {
    write(path, path_size);
    state.PauseTiming();
    std::filesystem::remove(path);
    state.ResumeTiming();
  }
  state.SetItemsProcessed(state.iterations() * kStoredPaths * path_size * 8);
}

void plain_hdf5(benchmark::State& state) {
  time_writing(state, [](const std::filesystem::path& path, hsize_t path_size) {
    const hsize_t piece = 16 * path_size;
    const hsize_t total = kStoredPaths * path_size;
    const std::vector<double> values(piece, 1);
    const H5::H5File file(path.string(), H5F_ACC_EXCL);
    const H5::DataSpace selection(1, &total);
    const H5::DataSet dataset = file.createDataSet("x", H5::PredType::NATIVE_DOUBLE, selection);
    for (hsize_t start = 0; start < total; start += piece) {
      selection.selectHyperslab(H5S_SELECT_SET, &piece, &start);
      dataset.write(values.data(), H5::PredType::NATIVE_DOUBLE, H5::DataSpace(1, &piece), selection);
    }
  });
}

/// With Euler's scheme and moments.
Problem storing_problem() {
  Problem problem = testing::paper_problem();
  problem.simulation.paths = problem.simulation.save_paths = kStoredPaths;
  problem.simulation.scheme = Scheme::euler;
  problem.simulation.learning_data = false;
  return problem;
}

void store_trajectories(benchmark::State& state) {
  const Problem problem = storing_problem();
  time_writing(state, [&](const std::filesystem::path& path, hsize_t /*path_size*/) {
    Options options;
    options.output = path;
    options.threads = static_cast<int>(state.range(0));
    simulate(problem, options);
  });
}

/// Imports what `store_trajectories` wrote.
void import_trajectories(benchmark::State& state) {
  Options options;
  options.output =
      std::filesystem::temp_directory_path() / ("mflq-bench-paths-" + std::to_string(getpid()) + ".h5");
  simulate(storing_problem(), options);
  const std::vector<std::filesystem::path> logs{options.output};
  time_writing(state, [&](const std::filesystem::path& path, hsize_t /*path_size*/) {
    options.output = path;
    options.threads = static_cast<int>(state.range(0));
    import_logs(logs, {}, options);
  });
  std::filesystem::remove(logs.front());
}

BENCHMARK(import_trajectories)->ArgName("threads")->Arg(1)->Arg(2)->Apply(timed);
BENCHMARK(plain_hdf5)->Apply(timed);
BENCHMARK(store_trajectories)->ArgName("threads")->Arg(1)->Arg(2)->Apply(timed);

}  // namespace
}  // namespace mflq::bench
