#include "algorithms/verdict/judge.h"

#include <fmt/format.h>
#include <cmath>

#include "algorithms/verdict/finding.h"
#include "engine/support/lists.h"

namespace mflq {
namespace {

/// Advice for data with too little excitation, chosen by how they were gathered.
std::string excitation_advice(const Statistics& statistics) {
  const Experiment& experiment = statistics.experiment;
  if (experiment.recorded) {
    return "Record for longer, or add a larger probe to each input: a signal, such as random steps, that is "
           "not a function of the state.";
  }
  const auto sizes = statistics.frame.reference.topRows(experiment.states).colwise().norm().eval();
  const double early = sizes.head(sizes.size() / 10 + 1).maxCoeff();
  const double growth = sizes(sizes.size() - 1) / early;
  if (early > 0 && growth > 1e3) {
    return fmt::format(
        "The states grow by a factor of {:.0e}, which drowns the probe: set a stabilizing exploration.K0, or "
        "use more paths of a shorter simulation.duration, such as {:.1g}.",
        growth, statistics.frame.time(sizes.size() - 1) * std::log(100) / std::log(growth));
  }
  if (experiment.top_frequency == 0) {
    return "Add a probe to each input: in a simulation, set exploration.sinusoids and exploration.amplitude "
           "above 0. More paths help only once the input is no longer a function of the state.";
  }
  if (experiment.coupling.interacts()) {
    return "Use more paths (simulation.paths) or more probing: exploration.amplitude moves the average, at "
           "frequencies near the system's own (exploration.max_frequency), and "
           "exploration.individual_amplitude moves the agents apart.";
  }
  return "Use more paths (simulation.paths) or more probing (exploration.amplitude and "
         "exploration.sinusoids), with frequencies near the system's own (exploration.max_frequency).";
}

/// Whether the gains are so uncertain, or so surely unstable, that to print them would mislead.
bool is_hopeless(const Evidence& evidence) {
  // At a relative standard error of 0.5, a gain of zero is within two standard errors of the estimate. The
  // least-squares estimator is exempt: its errors are often that wide, and its warnings say so.
  const double limit = evidence.from_moments ? std::numeric_limits<double>::infinity() : 0.5;
  const Verdict& verdict = evidence.learned.verdict;
  const bool is_unstable =
      verdict.stability_margin + evidence.objective.discount < -2 * verdict.stability_margin_error;
  return !(evidence.gain_error < limit) || (is_unstable && !evidence.objective.horizon);
}

[[noreturn]] void refuse(const Evidence& evidence, const std::string& cause, Warnings misfits) {
  // Only the strongest misfits are named, because the weaker ones usually have the same cause.
  constexpr std::size_t kNamedMisfits = 2;
  const bool is_recorded = evidence.statistics.experiment.recorded;
  // A simulation follows a linear model, so residuals that do not fit are only a symptom of the failed fit.
  if (!is_recorded && evidence.needs_excitation) misfits.clear();
  if (misfits.empty() || !is_recorded) throw InsufficientData(cause + as_further_lines(misfits));
  misfits.resize(std::min(kNamedMisfits, misfits.size()));
  std::vector<std::string> lines;
  // A log without a probe upsets the other tests too, so that cause leads. If there are gains, `cause` has
  // it.
  if (const Complaint none = evidence.failure.empty() ? std::nullopt : missing_probe(evidence))
    lines.push_back(*none);
  for (const Warning& misfit : misfits) lines.push_back(misfit.text);
  lines.push_back("No gain can be given. " + cause);
  throw InsufficientData(join(lines, "\n"));
}

}  // namespace

Learned judge(const Evidence& evidence) {
  const Warnings misfits = judge_data(evidence);
  // If the model does not fit a recording, more excitation would not help, so it is not advised.
  const bool is_misfitted = !misfits.empty() && evidence.statistics.experiment.recorded;
  const std::string advice = is_misfitted ? "" : " " + excitation_advice(evidence.statistics);
  if (!evidence.failure.empty())
    refuse(evidence, evidence.failure + (evidence.needs_excitation ? advice : ""), misfits);
  const Warnings doubts = judge_gains(evidence, advice);
  if (is_hopeless(evidence))
    refuse(evidence, "The data excite the system too little to support a gain." + as_further_lines(doubts),
           misfits);
  Learned learned = evidence.learned;
  for (const Warnings* warnings : {&misfits, &doubts, &evidence.solver_warnings}) warn(learned, *warnings);
  return learned;
}

RecordingOutcome judge_recording(const Evidence& evidence, const CleanRecording& clean,
                                 const Reasons& reasons) {
  Warnings remarks = cleaning_warnings(clean);
  Warnings doubts;
  if (const double delay = evidence.checks->fit.delay.samples; delay != 0) {
    const bool doubtful =
        is_found_delay(delay, evidence.learning) && share_explained_by_past(evidence.checks->terms) > 0;
    (doubtful ? doubts : remarks)
        .push_back(delay_warning(delay, clean.survey.step, evidence.learning, doubtful));
  }
  Learned learned = with_remarks(remarks, [&] { return judge(evidence); });
  warn(learned, doubts);
  add_notes(learned, evidence, reasons);
  return {std::move(learned), remarks};
}

}  // namespace mflq
