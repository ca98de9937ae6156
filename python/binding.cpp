// The jobs for Python.
#include <mflq/jobs.h>
#include <mflq/version.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <atomic>
#include <future>

#include "algorithms/learning/estimator.h"
#include "algorithms/policy/mean_field_clock.h"
#include "app/jobs/result_file.h"
#include "engine/stepping/sampling_method.h"
#include "io/problem/learning_settings.h"
#include "io/problem/problem_writer.h"
#include "io/text/digits.h"
#include "io/text/words.h"
#include "python/conversion.h"

namespace py = pybind11;

namespace mflq {
namespace {

using Job = std::function<Report(const Options&)>;
using Strings = std::vector<std::string>;

/// What every job takes.
struct Call {
  std::string file;
  std::vector<ProblemEntry> entries;
  std::string output;
  bool force;
  bool resume;
  std::optional<int> threads;

  [[nodiscard]] ProblemText source() const {
    ProblemText text = file.empty() ? ProblemText{} : read_problem_file(file);
    text.entries = entries;
    return text;
  }
  [[nodiscard]] Problem problem(ProblemUse use = ProblemUse::control) const {
    return parse_problem(source(), use);
  }
};

/// Runs a job on a thread of its own. Only the main thread sees Ctrl-C, so this one waits and watches for it.
py::object perform(const Call& call, const Job& job) {
  std::atomic<bool> stop = false;
  const Options options{call.output,  call.force, call.resume,
                        call.threads, {},         [&stop] { return stop.load(); }};
  std::future<Report> outcome = std::async(std::launch::async, [&] { return job(options); });
  for (bool done = false; !done;) {
    {
      const py::gil_scoped_release release;
      done = outcome.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
    }
    if (!stop && PyErr_CheckSignals() != 0) stop = true;
  }
  if (stop) throw py::error_already_set();
  const auto report = std::make_shared<Report>(outcome.get());
  py::object fields = to_python(*report);
  if (report->exact || report->learned || report->design || report->study || !report->costs.empty())
    fields["_report"] = report;
  return fields;
}

void raise(const char* type, const std::exception& error) {
  const py::object message = py::bytes(error.what()).attr("decode")("utf-8", "replace");
  PyErr_SetObject(py::module_::import("mflq.errors").attr(type).ptr(), message.ptr());
}

void translate(
    std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11's signature
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const FileError& error) {
    raise("FileError", error);
  } catch (const NoStabilizingSolution& error) {
    raise("NoStabilizingSolution", error);
  } catch (const InsufficientData& error) {
    raise("InsufficientData", error);
  } catch (const Diverged& error) {
    raise("Diverged", error);
  } catch (const NoAnswer& error) {
    raise("NoAnswer", error);
  } catch (const Error& error) {
    raise("Error", error);
  }
}

InputHold hold_of(bool held) { return held ? InputHold::zero : InputHold::linear; }

void bind_model_jobs(py::module_& module) {
  module.def("solve", [](const Call& call) {
    return perform(call, [&](const Options& options) { return solve(call.problem(), options); });
  });
  module.def("simulate", [](const Call& call) {
    return perform(call, [&](const Options& options) {
      return simulate(call.problem(ProblemUse::simulation), options);
    });
  });
  module.def("run", [](const Call& call) {
    return perform(call, [&](const Options& options) { return run(call.problem(), options); });
  });
  module.def("evaluate", [](const Call& call, const std::string& policy_file, const py::dict& parts,
                            const std::vector<std::int64_t>& agents) {
    const std::optional<Estimates> policy = parts.empty() ? std::nullopt : std::optional(to_policy(parts));
    return perform(call, [&](const Options& options) {
      return evaluate(call.problem(), policy_file.empty() ? policy : read_estimates(policy_file), agents,
                      options);
    });
  });
  module.def("study", [](const Call& call, const std::vector<std::int64_t>& paths,
                         const std::vector<double>& dt, std::int64_t repeats, const Strings& estimators,
                         double target_error, const std::string& csv, const Strings& samplings) {
    StudyPlan plan{paths, dt, repeats, {}, target_error};
    for (const std::string& name : estimators) plan.estimators.push_back(estimator_named(name));
    for (const std::string& name : samplings) plan.samplings.push_back(sampling_named(name));
    return perform(call, [&](const Options& options) { return study(call.problem(), plan, options, csv); });
  });
}

void bind_results(py::module_& module) {
  py::class_<Report, std::shared_ptr<Report>>(module, "Report")
      .def("store", [](const Report& report, const std::string& path) {
        const py::gil_scoped_release release;
        store_for_drawing(report, path);
      });
  module.def("value_text", &value_text);
  py::class_<MeanFieldClock>(module, "Policy")
      .def(py::init([](const py::dict& parts, const py::buffer& start) {
        return MeanFieldClock(policy_of(to_policy(parts), to_matrix(start).reshaped()));
      }))
      .def("gains_at",
           [](const MeanFieldClock& clock, double time) { return to_python(gains_at(clock.policy(), time)); })
      .def("mean_field_at",
           [](const MeanFieldClock& clock, double time) { return to_python(Matrix(clock.at(time))); });
}

void bind_path_chunks(py::module_& module) {
  py::class_<PathChunks>(module, "PathChunks")
      .def(py::init([](const Call& call, std::optional<std::int64_t> paths_per_chunk) {
        const py::gil_scoped_release release;
        return PathChunks(call.problem(ProblemUse::simulation), paths_per_chunk, call.threads);
      }))
      .def("names",
           [](const PathChunks& chunks) {
             Report report;
             report.names = chunks.names();
             return to_python(report);
           })
      .def("next", [](PathChunks& chunks) -> py::object {
        std::optional<Paths> paths;
        {
          const py::gil_scoped_release release;
          paths = chunks.next();
        }
        return paths ? to_python(*paths) : py::none();
      });
}

void bind_log_types(py::module_& module) {
  py::class_<LogFormat>(module, "LogFormat")
      .def(py::init([](const std::string& time, const std::string& episode, const Strings& states,
                       const Strings& inputs, const Strings& axes, int decimal, std::optional<bool> held,
                       std::optional<double> dt, const std::string& time_unit, const Strings& missing,
                       bool strict, const std::string& sheet, bool interacting, const std::string& population,
                       bool discrete, int date_order) {
        return LogFormat{time,
                         episode,
                         states,
                         inputs,
                         axes,
                         static_cast<DecimalMark>(decimal),
                         hold_of(held.value_or(true)),
                         dt,
                         time_unit,
                         missing,
                         strict,
                         sheet,
                         interacting,
                         population,
                         discrete,
                         static_cast<DateOrder>(date_order),
                         held.has_value()};
      }));
  py::class_<LogTable>(module, "LogTable")
      .def(py::init([](const Strings& names, const std::vector<int>& kinds, const py::buffer& values,
                       const std::vector<std::int64_t>& origins, const std::vector<Strings>& texts) {
        LogTable table{names, {}, to_matrix(values), origins, texts};
        for (const int kind : kinds) table.kinds.push_back(static_cast<LogTable::Kind>(kind));
        return table;
      }));
  module.def("split_list", &split_list);
}

/// A job on data, for each of the three forms that they come in.
struct DataJob {
  std::string name;
  Report (*on_file)(const std::filesystem::path&, const ProblemText&, const Options&,
                    std::optional<InputHold>);
  Report (*on_episodes)(std::span<const Episode>, const LogFormat&, const ProblemText&, const Options&);
  Report (*on_table)(const LogTable&, const LogFormat&, const ProblemText&, const Options&);
};

void bind_data_job(py::module_& module, const DataJob& job) {
  module.def((job.name + "_file").c_str(), [job](const Call& call, const std::string& data,
                                                 std::optional<bool> held) {
    return perform(call, [&](const Options& options) {
      return job.on_file(data, call.source(), options, held ? std::optional(hold_of(*held)) : std::nullopt);
    });
  });
  module.def((job.name + "_episodes").c_str(), [job](const Call& call,
                                                     const std::vector<std::array<py::buffer, 3>>& arrays,
                                                     const std::vector<std::int64_t>& populations,
                                                     const LogFormat& format) {
    std::vector<Episode> episodes;
    episodes.reserve(arrays.size());
    for (const auto& [t, x, u] : arrays)
      episodes.push_back({to_matrix(t).col(0), to_matrix(x), to_matrix(u), populations.at(episodes.size())});
    return perform(call, [&](const Options& options) {
      return job.on_episodes(episodes, format, call.source(), options);
    });
  });
  module.def((job.name + "_table").c_str(),
             [job](const Call& call, const LogTable& table, const LogFormat& format) {
               return perform(call, [&](const Options& options) {
                 return job.on_table(table, format, call.source(), options);
               });
             });
}

void bind_data_jobs(py::module_& module) {
  bind_data_job(module, {"learn", learn, learn_episodes, learn_table});
  bind_data_job(module, {"design", design, design_episodes, design_table});
  module.def("read_controller", [](const std::string& file) {
    return perform({}, [&](const Options&) {
      Report report;
      report.design.emplace().controller = read_controller(file);
      return report;
    });
  });
  module.def("import_logs",
             [](const Call& call, const Strings& files, const LogFormat& format, std::int64_t save_paths) {
               const std::vector<std::filesystem::path> logs(files.begin(), files.end());
               return perform(call, [&](const Options& options) {
                 return import_logs(logs, format, options, save_paths);
               });
             });
  module.def("import_table",
             [](const Call& call, const LogTable& table, const LogFormat& format, std::int64_t save_paths) {
               return perform(call, [&](const Options& options) {
                 return import_table(table, format, options, save_paths);
               });
             });
  module.def("info",
             [](const std::string& file) { return perform({}, [&](const Options&) { return info(file); }); });
}

}  // namespace
}  // namespace mflq

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(mflq::translate);
  py::class_<mflq::ProblemEntry>(module, "Entry")
      .def(py::init([](std::string key, const py::object& value, bool overrides) {
        return mflq::ProblemEntry{std::move(key), mflq::to_problem_value(value), overrides};
      }));
  py::class_<mflq::Call>(module, "Call")
      .def(py::init<std::string, std::vector<mflq::ProblemEntry>, std::string, bool, bool,
                    std::optional<int>>());
  module.attr("version") = mflq::kVersion;
  module.def("problem_keys", [] {
    mflq::Strings keys;
    for (const mflq::Setting& setting : mflq::settings_of({})) keys.push_back(setting.key);
    return keys;
  });
  module.def("has_finite_horizon", [](const mflq::Call& call, const std::string& stored) {
    return mflq::has_finite_horizon(stored, call.source());
  });
  mflq::bind_results(module);
  mflq::bind_model_jobs(module);
  mflq::bind_path_chunks(module);
  mflq::bind_log_types(module);
  mflq::bind_data_jobs(module);
}
