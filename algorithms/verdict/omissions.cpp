#include <fmt/format.h>
#include <algorithm>

#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

enum class Omission : std::uint8_t { past_states, past_inputs, future_inputs, nonlinear, change, offset };

Omission omission_behind(const Term& term, Index states) {
  using enum Term::Kind;
  if (term.kind == past) return term.variable < states ? Omission::past_states : Omission::past_inputs;
  if (term.kind == future) return Omission::future_inputs;
  if (term.kind == half_of_log || term.kind == episode_time) return Omission::change;
  return term.kind == constant ? Omission::offset : Omission::nonlinear;
}

/// The tests that are significant, large enough to matter, and not due to feedback or slight sensor noise.
std::vector<TermTest> clear_dependences(const TermTests& terms) {
  // If the model is right, at most this share of logs have any significant test.
  constexpr double kFalseAlarms = 0.02;
  // Feedback is not a credible explanation if it needs more than this many times the typical gain.
  constexpr double kLargestGain = 3;
  const double critical = critical_t_value(terms.count, kFalseAlarms);
  const auto is_clear = [critical](const Score& score) {
    return score.t_value() > critical && moves_drift(score);
  };
  std::vector<TermTest> clear;
  for (const TermTest& test : terms.tests) {
    const bool could_be_feedback = test.term.kind == Term::Kind::future &&
                                   (test.feedback.opposes || !(test.feedback.implied_gain > kLargestGain));
    const bool could_be_sensors = is_harmless_share(test.score.share) && !is_clear(test.beyond_last_sample);
    if (is_clear(test.score) && !could_be_feedback && !could_be_sensors) clear.push_back(test);
  }
  return clear;
}

std::string term_text(const Term& term, const Recording& recording) {
  using enum Term::Kind;
  if (!term.variable) {
    return term.kind == half_of_log    ? "which half of the log they are in"
           : term.kind == episode_time ? "the time within an episode"
                                       : "a constant";
  }
  const std::string name = variable_name(recording, *term.variable);
  if (term.kind == past)
    return term.samples == 1 ? name + " a sample earlier"
                             : fmt::format("{} over the last {} samples", name, term.samples);
  if (term.kind == future)
    return (term.samples == 1 ? "the next value of " : "the value after next of ") + name;
  if (term.kind == half_of_log)
    return name + " in another way in the second half of the log than in the first";
  if (term.kind == episode_time) return name + " in another way late in an episode than early";
  return (term.kind == square ? "the square of "
          : term.kind == cube ? "the cube of "
                              : "the sign of ") +
         name;
}

struct Explanation {
  const char* cause;
  const char* remedy;
};

Explanation explain(const Term& term, const Recording& recording) {
  switch (omission_behind(term, recording.states)) {
    case Omission::past_states:
      return {"A state is probably missing, or a sensor is filtered",
              "Log the missing state, such as a velocity or a second temperature, and use signals as they "
              "are measured. If that cannot be done, use `mflq design`, which needs no state."};
    case Omission::past_inputs:
      if (recording.discrete)
        return {"A state is probably missing, or the input acts a fraction of a sample late",
                "Log the missing state, such as a velocity or the actuator's own. A discrete model takes "
                "whole delays only, so for a fraction use continuous time. `mflq design` allows for both."};
      return {"A state is probably missing, or the input acts late",
              "Log the missing state, such as a velocity or the actuator's own. Otherwise check "
              "--input-hold, and that all inputs have the same delay. `mflq design` allows for both."};
    case Omission::future_inputs:
      return {
          "The input acts before it is logged",
          "Check that the columns line up in time, and use --input-hold linear if the input is continuous."};
    case Omission::nonlinear:
      if (term.kind == Term::Kind::sign && term.variable < recording.own_states())
        return {"The plant is not linear, and probably has friction",
                "Compensate the friction, or record where that state keeps its sign."};
      if (term.variable >= recording.states)
        return {"The input is not linear, and probably saturates or has a dead zone",
                "Log the input as it is applied, or keep it within its linear range."};
      return {"The plant is not linear over this range",
              "Record smaller movements about one operating point."};
    case Omission::change:
      return {"The plant changes while it is recorded",
              "Let it settle first, and learn from a part in which it stays the same."};
    case Omission::offset:
      break;
  }
  if (recording.rest.size() > 0)
    return {"The first sample is not an equilibrium", "Leave learning.start_at_rest out."};
  return {"The plant has an offset", "Leave learning.offset = true."};
}

/// The warning for the strongest clear dependence that points to this omission, if there is one.
Misfit complain_of(Omission omission, const Evidence& evidence) {
  if (evidence.checks == nullptr) return {};
  const Recording& recording = evidence.checks->fit.recording.source().recording;
  Misfit strongest;
  for (const TermTest& test : clear_dependences(evidence.checks->terms)) {
    if (omission_behind(test.term, recording.states) != omission || test.score.share <= strongest.weight)
      continue;
    const auto [cause, remedy] = explain(test.term, recording);
    strongest = {fmt::format("{}: the residuals of {} depend on {}, which explains {:.2g}% of them. {}",
                             cause, state_in_words(recording, test.state), term_text(test.term, recording),
                             std::min(99.0, 100 * test.score.share), remedy),
                 test.score.share};
  }
  return strongest;
}

}  // namespace

bool lacks_state(const TermTests& terms) { return share_explained_by_past(terms) >= 0.05; }

bool is_far_from_linear(const TermTests& terms) {
  return std::ranges::any_of(clear_dependences(terms), [](const TermTest& test) {
    return test.term.kind != Term::Kind::past && test.term.kind != Term::Kind::future &&
           test.score.share >= 0.01;
  });
}

double share_explained_by_past(const TermTests& terms) {
  double share = 0;
  for (const TermTest& test : clear_dependences(terms)) {
    if (test.term.kind == Term::Kind::past) share = std::max(share, test.score.share);
  }
  return share;
}

Misfit hidden_feedback(const Evidence& evidence) {
  // It would explain the other misfits, whose weights are at most 1.
  constexpr double kFirst = 1.5;
  if (evidence.checks == nullptr) return {};
  const TrackedFit& fit = evidence.checks->fit;
  const bool explains_misfit = fit.feedback_bias.size() > 0 && !lacks_state(evidence.checks->terms) &&
                               (complain_of(Omission::past_inputs, evidence).complaint ||
                                complain_of(Omission::nonlinear, evidence).complaint);
  if ((!explains_misfit && fit.delay.unshown == 0) || missing_probe(evidence)) return {};
  const std::string sign =
      fit.delay.unshown > 0
          ? fmt::format("The input seems to act {:.2g} samples late, but no delay is assumed. A",
                        fit.delay.unshown)
          : "The residuals depend on the input. A";
  return {fmt::format(
              "The probe is too weak for this feedback loop. {} controller that sees the state more sharply "
              "than the log does has that effect, and it biases B. Log the state as the controller sees it, "
              "or add a larger or faster probe. If there is a delay, set learning.delay.",
              sign),
          kFirst};
}

Misfit past_states(const Evidence& evidence) { return complain_of(Omission::past_states, evidence); }
Misfit past_inputs(const Evidence& evidence) {
  return hidden_feedback(evidence).complaint ? Misfit{} : complain_of(Omission::past_inputs, evidence);
}
Misfit future_inputs(const Evidence& evidence) { return complain_of(Omission::future_inputs, evidence); }
Misfit nonlinear_plant(const Evidence& evidence) { return complain_of(Omission::nonlinear, evidence); }
Misfit changing_plant(const Evidence& evidence) { return complain_of(Omission::change, evidence); }
Misfit omitted_offset(const Evidence& evidence) { return complain_of(Omission::offset, evidence); }

}  // namespace mflq
