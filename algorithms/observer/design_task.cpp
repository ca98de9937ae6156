#include "algorithms/observer/design_task.h"

#include <fmt/format.h>

#include "algorithms/observer/memory_limits.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

void refuse_if(bool is_given, const char* key, std::string_view reason) {
  if (is_given) throw InputError(fmt::format("{} does not apply to design: {}.", key, reason), key);
}

bool has_entries(const Matrix& M) { return !M.isZero(0); }

Matrix or_zero(const Matrix& M, Index rows, Index columns) {
  return M.size() > 0 ? M : Matrix(Matrix::Zero(rows, columns));
}

bool involves_average(const Cost& cost, const Recording& recording) {
  return !recording.populations.empty() || has_entries(cost.Gamma) || has_entries(cost.Q_mean) ||
         has_entries(cost.R_mean);
}

/// Regret is a ratio of costs, so no cost may be negative.
void require_positive_cost(const Cost& cost) {
  const Index p = cost.Q.rows();
  const Index m = cost.R.rows();
  const auto is_negative = [](const Matrix& weight) { return scaled_eigenvalues(weight).minCoeff() < -1e-9; };
  const auto joint = [](const Matrix& Q, const Matrix& N, const Matrix& R) {
    return stacked(side_by_side(Q, N), side_by_side(N.transpose(), R));
  };
  const Matrix N = or_zero(cost.N, p, m);
  const Matrix kept = Matrix::Identity(p, p) - cost.Gamma;
  const char* key = is_negative(cost.Q)                     ? "cost.Q"
                    : is_negative(cost.R)                   ? "cost.R"
                    : is_negative(joint(cost.Q, N, cost.R)) ? "cost.N"
                                                            : nullptr;
  if (key == nullptr && cost.solution == SolutionConcept::social &&
      is_negative(joint(congruence(cost.Q, kept) + or_zero(cost.Q_mean, p, p), inner_products(kept, N),
                        cost.R + or_zero(cost.R_mean, m, m))))
    key = has_entries(cost.Q_mean) ? "cost.Q_mean" : "cost.R_mean";
  if (key != nullptr)
    throw InputError(fmt::format("{} lets the cost be negative, and design judges a controller by a ratio of "
                                 "costs. Make the cost positive semidefinite.",
                                 key),
                     key);
}

}  // namespace

void require_designable(const SurveyedRecording& source, const DesignTask& task) {
  constexpr double kMostJitter = 0.2;
  const Cost& cost = task.cost;
  const Learning& learning = task.learning;
  const Learning usual;
  const Recording& recording = source.recording;
  refuse_if(cost.horizon.has_value(), "cost.horizon",
            "its controller runs for ever. Leave it out, with the terminal cost");
  refuse_if(has_entries(cost.target), "cost.target", "give the outputs to hold as learning.setpoint");
  refuse_if(has_entries(cost.W), "cost.W", "write the cost with Q, R, N, Gamma, Q_mean and R_mean");
  refuse_if(learning.estimator != usual.estimator, "learning.estimator",
            "it has one estimator. Leave it out");
  refuse_if(learning.window != usual.window, "learning.window", "it has no windows. Leave it out");
  refuse_if(learning.tolerance != usual.tolerance, "learning.tolerance",
            "it reports no iterations. Leave it out");
  refuse_if(learning.delay.has_value(), "learning.delay", "its memory takes in any delay. Leave it out");
  refuse_if(!learning.mean_input, "learning.mean_input",
            "the average always has a model of its own. Leave it out");
  refuse_if(learning.population_size.has_value(), "learning.population_size",
            "it needs a record of the whole population");
  refuse_if(
      learning.period > 1 && cost.solution == SolutionConcept::nash && involves_average(cost, recording),
      "learning.period",
      "a game (cost.solution = \"nash\") is judged only at the log's own period. Leave one of the two out");
  require_positive_cost(cost);
  if (recording.states + recording.inputs > kMostSignals) {
    throw InputError(
        fmt::format("The log has {} outputs and inputs, and design takes at most {}. Import fewer.",
                    recording.states + recording.inputs, kMostSignals));
  }
  if (const double jitter = step_jitter(recording, source.survey); jitter > kMostJitter) {
    throw InputError(fmt::format(
        "A digital controller needs even steps, and these vary by {:.0f}% of their length, where {:.0f}% is "
        "the limit. If only the clock is uneven, import the log with --dt; otherwise resample it.",
        100 * jitter, 100 * kMostJitter));
  }
}

LoopProblem loop_problem(const DesignTask& task, const SurveyedRecording& source, const SignalSets& sets) {
  const SignalLayout& layout = sets.own.layout;
  const Index p = layout.outputs;
  const Index m = layout.controls;
  const Vector y = layout.scale.head(p);
  const Vector u = layout.scale.tail(m);
  const Cost& cost = task.cost;
  const std::int64_t period = task.learning.period.value_or(1);
  LoopProblem problem{
      layout,
      {scale_both(y, cost.Q, y),
       scale_both(u, cost.R, u),
       scale_both(y.cwiseInverse(), cost.Gamma, y),
       cost.discount * static_cast<double>(period) * source.recording.model_time(source.survey.step),
       {},
       scale_both(y, or_zero(cost.N, p, m), u),
       scale_both(y, or_zero(cost.Q_mean, p, p), y),
       scale_both(u, or_zero(cost.R_mean, m, m), u),
       {},
       cost.solution},
      period,
      involves_average(cost, source.recording)};
  if (problem.has_average && !sets.average) {
    // A share 1 / N of an agent's noise goes into the average.
    problem.average_share = 1 / static_cast<double>(task.agents);
    problem.own_share = 1 - problem.average_share;
  }
  return problem;
}

}  // namespace mflq
