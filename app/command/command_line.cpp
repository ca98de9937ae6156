#include "app/command/command_line.h"

#include <fmt/format.h>
#include <mflq/version.h>

#include <CLI/CLI.hpp>
#include <cmath>
#include <utility>

#include "algorithms/learning/estimator.h"
#include "engine/stepping/sampling_method.h"
#include "engine/support/lists.h"
#include "engine/support/table.h"
#include "example_texts.h"
#include "io/text/words.h"

namespace mflq {
namespace {

using Words = std::vector<std::string>;

/// Counts may be written as 1e6.
std::int64_t parse_count(const std::string& flag, const std::string& word) {
  const double value = parse_double(trim(word)).value_or(0.5);
  if (value != std::floor(value) || std::abs(value) > 0x1p53)
    throw InputError(fmt::format("{} has \"{}\" where a whole number belongs.", flag, excerpt(word)));
  return static_cast<std::int64_t>(value);
}

double parse_real(const std::string& flag, const std::string& word) {
  if (const std::optional<double> value = parse_double(trim(word))) return *value;
  throw InputError(fmt::format("{} has \"{}\" where a number belongs.", flag, excerpt(word)));
}

std::size_t parse_choice(const std::string& flag, const std::string& word, const Words& choices) {
  const auto found = std::find(choices.begin(), choices.end(), lower_case(word));
  if (found == choices.end())
    throw InputError(
        fmt::format("{} is \"{}\", but it must be one of: {}.", flag, excerpt(word), join(choices)));
  return found - choices.begin();
}

/// Declares one command's arguments. Values arrive as text, so that errors read alike.
class Command {
 public:
  using Take = std::function<void(const std::string&)>;

  Command(CLI::App& app, Invocation& invocation, const std::string& name, const std::string& purpose,
          const std::string& example)
      : parser_(*app.add_subcommand(name, purpose)), invocation_(invocation) {
    parser_.footer("Example: " + example);
    parser_.callback([&invocation, name] { invocation.command = name; });
  }

  /// `take` gets each occurrence of the flag.
  CLI::Option* value(const std::string& flag, const std::string& type, const std::string& help,
                     const Take& take) {
    const auto take_all = [take](const CLI::results_t& words) {
      std::for_each(words.begin(), words.end(), take);
      return true;
    };
    return parser_.add_option(flag, CLI::callback_t(take_all), help)
        ->type_name(type)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }

  template <class Item, class Parse>
  void list(const std::string& flag, const std::string& type, const std::string& help,
            std::vector<Item>& items, const Parse& parse) {
    value(flag, type + ",...", help,
          [&items, parse, given = std::make_shared<bool>()](const std::string& word) {
            if (!std::exchange(*given, true)) items.clear();
            items.push_back(parse(word));
          })
        ->delimiter(',');
  }

  void names(const std::string& flag, const std::string& help, Words& items) {
    value(flag, "NAME,...", help, [&items](const std::string& word) {
      for (const std::string& name : split_list(word)) items.push_back(name);
    });
  }
  void counts(const std::string& flag, const std::string& help, std::vector<std::int64_t>& items) {
    list(flag, "N", help, items, [flag](const std::string& word) { return parse_count(flag, word); });
  }

  CLI::Option* path(const std::string& flag, const std::string& help, std::filesystem::path& to) {
    return value(flag, "FILE", help, [&to](const std::string& word) { to = word; })
        ->multi_option_policy(CLI::MultiOptionPolicy::Throw);
  }

  void flag(const std::string& name, const std::string& help, bool& to) {
    parser_.add_flag_callback(name, [&to] { to = true; }, help);
  }

  /// A flag that stands for --set key=value.
  void shortcut(const std::string& flag, const std::string& type, const std::string& key,
                const std::string& help) {
    value(flag, type, fmt::format("{} ({})", help, key),
          [&overrides = invocation_.overrides, key](const std::string& word) {
            overrides.push_back(key + "=" + word);
          });
  }

  void overrides() {
    value("--set", "SECTION.KEY=VALUE", "Override a key of the problem; may be repeated",
          [&overrides = invocation_.overrides](const std::string& word) { overrides.push_back(word); });
  }

  void problem() {
    path("problem", "Problem file, in TOML; `mflq init` prints one", invocation_.input)->required();
    overrides();
  }

  void seed() { shortcut("--seed", "N", "simulation.seed", "Seed of all random numbers"); }
  void estimator() {
    shortcut("--estimator", "NAME", "learning.estimator",
             fmt::format("One of {}", join(names_of(estimators()))));
  }

  void output(const std::string& help, bool required) {
    path("-o,--output", help, invocation_.options.output)->required(required);
    flag("--force", "Replace an existing output", invocation_.options.force);
  }

  void common() {
    flag("--json", "Print the result as JSON", invocation_.json);
    flag("-v,--verbose", "Print the details too, and not only the answer", invocation_.verbose);
    flag("-q,--quiet", "Show no progress bar", invocation_.quiet);
    flag("--no-mpi", "Under mpirun or srun, work alone and not as one rank of a job",
         invocation_.without_mpi);
    value("--threads", "N", "Threads to use (default: all cores); results do not depend on it",
          [&options = invocation_.options](const std::string& word) {
            options.threads = static_cast<int>(
                std::clamp<std::int64_t>(parse_count("--threads", word), -1'000'000, 1'000'000));
          });
  }

  void input_hold(const std::string& help) {
    value("--input-hold", "zero|linear", help, [&to = invocation_](const std::string& word) {
      to.hold = to.format.hold =
          static_cast<InputHold>(parse_choice("--input-hold", word, {"zero", "linear"}));
      to.format.hold_is_given = true;
    });
  }

  void simulation() {
    problem();
    output("HDF5 file to write; it is also the checkpoint", false);
    shortcut("--paths", "N", "simulation.paths", "Paths to simulate; the cap, with a target");
    shortcut("--dt", "X", "simulation.dt", "The time step");
    seed();
    flag("--resume", "Go on from the output, or extend it to more paths", invocation_.options.resume);
    shortcut("--target", "gains|moments", "target.quantity",
             "Stop when these have small enough standard errors");
    shortcut("--relative", "X", "target.relative", "Allowed standard error, as a share of the value");
    shortcut("--absolute", "X", "target.absolute", "Allowed standard error, added to the relative one");
    estimator();
  }

 private:
  CLI::App& parser_;
  Invocation& invocation_;
};

void declare_init(CLI::App& app, Invocation& to) {
  Words names;
  for (const Example& example : kExamples) names.emplace_back(example.name);
  to.example = kExamples.front().text;
  Command init(app, to, "init", "Print a commented problem file to start from",
               "mflq init --example systemic-risk > problem.toml");
  init.value("--example", "NAME", fmt::format("One of {} (default: {})", join(names), names.front()),
             [&to, names](std::string word) {
               std::ranges::replace(word, '_', '-');
               to.example = kExamples.at(parse_choice("--example", word, names)).text;
             });
}

void declare_simulations(CLI::App& app, Invocation& to) {
  Command run(app, to, "run", "Run the whole algorithm: simulate, learn, mean field, population",
              "mflq run problem.toml -o run.h5 --paths 1000");
  run.simulation();
  run.shortcut("--agents", "N", "population.agents", "Size of a population");
  run.common();

  Command simulate(app, to, "simulate",
                   "Simulate paths, moments and learning statistics; without -o, print the moments",
                   "mflq simulate problem.toml -o data.h5 --paths 1e6 --resume");
  simulate.simulation();
  simulate.shortcut("--agents", "N", "population.agents", "Size of a population, if the agents interact");
  simulate.common();
}

void declare_solvers(CLI::App& app, Invocation& to) {
  Command learn(app, to, "learn", "Learn the gains from data alone", "mflq learn data.h5 --set cost.R=2");
  learn.path("data", "HDF5 file from simulate, run or import", to.input)->required();
  learn.path("--problem", "File whose [cost], [learning] and [initial] replace the stored ones", to.settings);
  learn.overrides();
  learn.estimator();
  learn.input_hold("Replace the hold that a recording was imported with");
  learn.output("HDF5 file for the result", false);
  learn.common();

  Command design(app, to, "design", "Design a digital controller from a log of inputs and outputs",
                 "mflq design data.h5 --set cost.Q=1 --set cost.R=0.1 -o controller.h5");
  design.path("data", "HDF5 file from import, simulate or run; its states are the outputs", to.input)
      ->required();
  design.path("--problem", "File whose [cost] and [learning] replace the stored ones", to.settings);
  design.overrides();
  design.input_hold("Replace the hold that a recording was imported with");
  design.output("HDF5 file for the controller, which `mflq export` turns into C", false);
  design.common();

  Command solve(app, to, "solve", "Solve for the exact gains from the model",
                "mflq solve problem.toml --json");
  solve.problem();
  solve.common();
}

void declare_analyses(CLI::App& app, Invocation& to) {
  Command evaluate(app, to, "evaluate", "Compute the social cost of N agents, and its gap to the optimum",
                   "mflq evaluate problem.toml --policy run.h5 --agents 3,40,4000");
  evaluate.problem();
  evaluate.path("--policy", "File from run or learn (default: the exact policy)", to.policy);
  evaluate.counts("--agents", "Sizes of the population (default: population.agents)", to.agents);
  evaluate.shortcut("--paths", "N", "population.paths", "Least number of agents to simulate");
  evaluate.seed();
  evaluate.output("HDF5 file for the costs and the first population", false);
  evaluate.common();

  Command study(app, to, "study", "Measure error against sample count",
                "mflq study problem.toml --paths 100,1000 --repeats 40 -o study.h5");
  study.problem();
  study.counts("--paths", "Path counts (default: 100,1000)", to.plan.paths);
  study.value("--repeats", "N", "Independent repeats of each (default: 40)",
              [&to](const std::string& word) { to.plan.repeats = parse_count("--repeats", word); });
  study.list("--dt", "X", "Time steps to sweep (default: simulation.dt)", to.plan.dt,
             [](const std::string& word) { return parse_real("--dt", word); });
  study.list("--estimator", "NAME", "Estimators to compare (default: instrumental,least-squares)",
             to.plan.estimators, [](const std::string& word) { return estimator_named(lower_case(word)); });
  study.list("--sampling", "NAME",
             fmt::format("Methods to compare, of {} (default: simulation.sampling)",
                         join(names_of(sampling_methods()))),
             to.plan.samplings, [](const std::string& word) { return sampling_named(lower_case(word)); });
  study.value("--target-error", "X", "Forecast the paths for this relative error (default: 0.01)",
              [&to](const std::string& word) { to.plan.target_error = parse_real("--target-error", word); });
  study.seed();
  study.path("--csv", "Also write the table as CSV", to.csv);
  study.output("HDF5 file for every repeat", false);
  study.common();
}

void declare_file_commands(CLI::App& app, Invocation& to) {
  Command import(app, to, "import",
                 "Import recorded trajectories from text, .xlsx, MATLAB, HDF5 or netCDF files",
                 "mflq import log.csv -o data.h5 --states angle,rate --inputs volts");
  import
      .value("logs", "FILE", "One long log, or a file for each episode",
             [&to](const std::string& word) { to.logs.emplace_back(word); })
      ->required()
      ->expected(1, CLI::detail::expected_max_vector_size)
      ->allow_extra_args();
  import.output("HDF5 file to write", true);
  import.value("--time", "NAME", "Column of the time, by header or number, or dataset (default: t or time)",
               [&to](const std::string& word) { to.format.time = word; });
  import.value("--dt", "X", "The step, for a log without a time column",
               [&to](const std::string& word) { to.format.dt = parse_real("--dt", word); });
  import.value("--time-unit", "ns|us|ms|s|min|h|d", "Convert numeric times from this unit to seconds",
               [&to](const std::string& word) { to.format.time_unit = word; });
  import.value("--date-order", "dmy|mdy|ymd", "Order of day, month and year, where the dates leave a doubt",
               [&to](const std::string& word) {
                 to.format.date_order =
                     static_cast<DateOrder>(1 + parse_choice("--date-order", word, {"dmy", "mdy", "ymd"}));
               });
  import.value("--episode", "NAME", "Column that tells episodes apart (default: path or episode)",
               [&to](const std::string& word) { to.format.episode = word; });
  import.flag("--interacting", "The episodes are agents that ran together, on one clock",
              to.format.interacting);
  import.value("--population", "NAME", "Column that tells several such populations apart",
               [&to](const std::string& word) { to.format.population = word; });
  import.flag("--discrete", "Fit a model from sample to sample, as for a digital controller",
              to.format.discrete);
  import.names("--states",
               "Columns of the states (default: x1, x2, ...); {} stands for the agent, as in {}_temp",
               to.format.states);
  import.names("--inputs",
               "Columns of the inputs (default: u1, u2, ...); one without {} is shared by all agents",
               to.format.inputs);
  import.input_hold(
      "The input is constant between samples (default), or continuous; an mflq file knows which");
  import.value("--decimal", "point|comma", "Decimal mark, where the file leaves a doubt",
               [&to](const std::string& word) {
                 to.format.decimal =
                     static_cast<DecimalMark>(1 + parse_choice("--decimal", word, {"point", "comma"}));
               });
  import.value("--missing", "VALUE", "A number or a word that stands for a missing value; may be repeated",
               [&to](const std::string& word) { to.format.missing.push_back(word); });
  import.flag("--strict", "Refuse a log with bad rows, instead of going on without them", to.format.strict);
  import.value("--sheet", "NAME", "Sheet of a workbook, by name or number",
               [&to](const std::string& word) { to.format.sheet = word; });
  import.names("--axes", "Axes of arrays (default: episode,time,variable)", to.format.axes);
  import.value("--save-paths", "N", "Episodes to store as /paths, beside all samples (default: 100)",
               [&to](const std::string& word) { to.save_paths = parse_count("--save-paths", word); });
  import.common();

  Command to_csv(app, to, "export", "Export a table of an mflq file as CSV, or a controller as a C header",
                 "mflq export run.h5 moments -o moments.csv");
  to_csv.path("file", "An mflq HDF5 file", to.input)->required();
  to_csv
      .value("table", "NAME", "paths, moments, results, schedule, mean-field, costs, study or controller",
             [&to](const std::string& word) { to.table = word; })
      ->required();
  to_csv.output("File to write (default: standard output)", false);

  Command info(app, to, "info", "Show what a file holds and how it was made", "mflq info run.h5");
  info.path("file", "An mflq HDF5 file", to.input)->required();
  info.common();
}

}  // namespace

Invocation parse_command_line(int argc, const char* const* argv) {
  Invocation invocation;
  CLI::App app(
      "mflq simulates agents with multiplicative noise, and learns their mean-field LQG controller from the "
      "data.",
      "mflq");
  app.footer(
      "Start with: mflq init > problem.toml && mflq run problem.toml -o run.h5\n"
      "Exit status: 0 done; 2 bad usage, input or file; 3 no trustworthy answer; 128 + signal; 1 anything "
      "else.");
  app.set_version_flag("--version", fmt::format("mflq {}", kVersion));
  app.require_subcommand(0, 1);
  declare_init(app, invocation);
  declare_simulations(app, invocation);
  declare_solvers(app, invocation);
  declare_analyses(app, invocation);
  declare_file_commands(app, invocation);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return {};
  } catch (const CLI::ParseError& error) {
    const std::string command =
        app.get_subcommands().empty() ? "" : app.get_subcommands().front()->get_name() + " ";
    throw InputError(fmt::format("{}. See `mflq {}--help`.", error.what(), command));
  }
  if (invocation.command.empty()) throw InputError("Name a command.\n\n" + app.help());
  return invocation;
}

}  // namespace mflq
