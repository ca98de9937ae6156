#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "app/command/command_line.h"
#include "app/command/progress_bar.h"
#include "app/command/report_text.h"
#include "app/command/text_layout.h"
#include "app/mpi/launcher.h"
#include "app/mpi/workers.h"
#include "engine/kernels/kernels.h"
#include "engine/support/lists.h"

namespace mflq {
namespace {

constexpr int kSignalled = 128;

// A signal handler has no other way to tell the program.
std::atomic<int> caught_signal = 0;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

void stop_now(int signal) { _exit(kSignalled + signal); }

/// A second Ctrl-C does not wait. Launchers repeat SIGTERM, so that one always does.
void stop_soon(int signal) {
  if (caught_signal.exchange(signal) == SIGINT && signal == SIGINT) stop_now(signal);
}

void on_stop_signals(void (*handler)(int)) {
  std::signal(SIGINT, handler);
  std::signal(SIGTERM, handler);
  // mpirun passes this one on, and does not follow it with SIGKILL.
  std::signal(SIGUSR1, handler);
}

bool was_signalled() { return caught_signal != 0; }

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw FileError("Cannot write to standard output. Check the space where it goes.");
  }
}

void print_remarks(const Report& report) {
  for (const std::string& note : report.notes) fmt::print(stderr, "mflq: note: {}\n", note);
  for (const std::string& warning : report.warnings) fmt::print(stderr, "mflq: warning: {}\n", warning);
}

Report run_job(const Invocation& invocation, Options options) {
  ProgressBar bar;
  if (!invocation.quiet && isatty(STDERR_FILENO) != 0)
    options.on_progress = [&bar](std::string_view stage, double done) { bar.update(stage, done); };
  const std::string& command = invocation.command;
  if (command == "info") return info(invocation.input);
  if (command == "import")
    return import_logs(invocation.logs, invocation.format, options, invocation.save_paths);
  if (command == "learn" || command == "design") {
    const ProblemText settings = invocation.settings.empty()
                                     ? ProblemText{"", "", invocation.overrides}
                                     : read_problem_file(invocation.settings, invocation.overrides);
    return command == "learn" ? learn(invocation.input, settings, options, invocation.hold)
                              : design(invocation.input, settings, options, invocation.hold);
  }
  Problem problem = parse_problem(read_problem_file(invocation.input, invocation.overrides),
                                  command == "simulate" ? ProblemUse::simulation : ProblemUse::control);
  if (command == "solve") return solve(problem, options);
  if (command == "simulate") {
    // Only the moments are printed.
    if (options.output.empty()) problem.simulation.save_paths = 0;
    return simulate(problem, options);
  }
  if (command == "study") return study(problem, invocation.plan, options, invocation.csv);
  if (command == "evaluate") {
    return evaluate(
        problem, invocation.policy.empty() ? std::nullopt : std::optional(read_estimates(invocation.policy)),
        invocation.agents, options);
  }
  return run(problem, options);
}

void execute(const Invocation& invocation, Ranks* ranks) {
  Options options = invocation.options;
  options.ranks = ranks;
  options.interrupted = was_signalled;
  // Without a file to put in order there is nothing to wait for.
  on_stop_signals(options.output.empty() && invocation.csv.empty() && ranks == nullptr ? stop_now
                                                                                       : stop_soon);
  if (invocation.command == "init") {
    print(invocation.example);
  } else if (invocation.command == "export") {
    print_remarks(export_csv(invocation.input, invocation.table, options, print));
  } else if (!invocation.command.empty()) {
    const Report report = run_job(invocation, options);
    const bool in_full = invocation.command == "info" && report.file;
    print(invocation.json ? to_json(report) + "\n"
          : in_full       ? describe_in_full(*report.file)
                          : to_text(report, invocation));
    print_remarks(report);
  }
}

/// The exit status of `action`, after printing its error if it has one.
int status_of(const std::function<void()>& action) {
  const auto report = [](const char* message, int status) {
    std::fprintf(stderr, "mflq: %s\n", in_lines(message).c_str());
    return status;
  };
  try {
    action();
    return 0;
  } catch (const InputError& error) {
    return report(error.what(), 2);
  } catch (const FileError& error) {
    return report(error.what(), 2);
  } catch (const NoAnswer& error) {
    return report(error.what(), 3);
  } catch (const Interrupted& error) {
    return report(error.what(), kSignalled + (was_signalled() ? caught_signal.load() : SIGTERM));
  } catch (const std::bad_alloc&) {
    return report("Out of memory. Raise simulation.save_every, or use fewer threads.", 1);
  } catch (const std::exception& error) {
    return report(error.what(), 1);
  }
}

int run_command(int argc, const char* const* argv) {
  // Exceeding a limit on file size then fails like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  std::unique_ptr<Ranks> ranks;
  const int status = status_of([&] {
    if (const char* name = std::getenv("MFLQ_INSTRUCTION_SET");
        name != nullptr && *name != 0 && !kernels::limit_instruction_set(name))
      throw InputError(
          fmt::format(R"(MFLQ_INSTRUCTION_SET is "{}", but it must be AVX2, portable or empty.)", name));
    const Invocation invocation = parse_command_line(argc, argv);
    if ((invocation.command == "simulate" || invocation.command == "run") && !invocation.without_mpi) {
      ranks = join_ranks();
      if (const std::optional<std::string> advice = ranks ? std::nullopt : launch_advice())
        fmt::print(stderr, "mflq: warning: {}\n", *advice);
    }
    if (ranks) {
      on_stop_signals(stop_soon);
      std::error_code missing;
      require_same_command(*ranks, join(std::span(argv + 1, argc - 1), " "),
                           std::filesystem::canonical(invocation.input, missing).empty()
                               ? ""
                               : std::filesystem::current_path(missing).string());
    }
    if (ranks && ranks->rank() > 0) {
      serve_rank_zero(*ranks, was_signalled);
    } else {
      execute(invocation, ranks.get());
    }
  });
  if (ranks && ranks->rank() == 0) dismiss_workers(*ranks);
  // A worker that broke off cannot join MPI's farewell; leaving without it makes the launcher end the rest.
  if (ranks && ranks->rank() > 0 && status != 0) _exit(status);
  return status;
}

}  // namespace
}  // namespace mflq

int main(int argc, char** argv) {
  const int status = mflq::run_command(argc, argv);
  // After a failed write, HDF5's exit handler crashes. Everything of ours is closed by now.
  if (status != 0) _exit(status);
}
