#pragma once

#include "algorithms/diagnostics/omitted_terms.h"

namespace mflq {

/// Terms that a model might lack, after those that it has. All but the future inputs are known at the start
/// of a step.
class CandidateTerms {
 public:
  struct Term {
    Omission kind;
    std::string name;
    Index input = 0;                       ///< for a future input, which
    bool follows_last_correction = false;  ///< of the state's estimate
  };

  explicit CandidateTerms(const ScaledRecording& recording);

  /// How many the model has: x, u and, with an offset, a constant.
  [[nodiscard]] Index fitted() const { return fitted_; }
  [[nodiscard]] const std::vector<Term>& candidates() const { return candidates_; }
  [[nodiscard]] Index size() const { return fitted_ + std::ssize(candidates_); }
  /// The future inputs come last.
  [[nodiscard]] Index future() const { return 2 * (d_ - n_); }

  /// All terms, a column for each step of the excerpt. They are zero where the state is unknown.
  [[nodiscard]] Matrix values(const Excerpt& excerpt, const Matrix& state) const;

 private:
  const ScaledRecording& recording_;
  Index n_;
  Index d_;
  Index fitted_;
  Vector zero_;  // where each variable changes sign, or else its average
  std::vector<Term> candidates_;
};

}  // namespace mflq
