#pragma once

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

/// A function of the log that the residuals could depend on, if the model lacks something.
struct Term {
  enum class Kind : std::uint8_t {
    constant,
    past,  ///< the variable's moving average over `samples` earlier samples, minus its present value
    square,
    cube,
    sign,
    half_of_log,   ///< the variable times -1 in the first half of the log, and times 1 in the second
    episode_time,  ///< the variable times a ramp from -1 to 1 along each episode
    future,        ///< the change of an input, `samples` ahead
  };
  Kind kind = Kind::constant;
  std::optional<Index> variable = {};  ///< an entry of z = (x, u); nothing stands for the constant 1
  int samples = 0;
};

/// The terms that a linear model has, followed by the candidates that it might lack. All but the future
/// inputs are known at the start of a step, so they are independent of that step's noise.
class CandidateTerms {
 public:
  explicit CandidateTerms(const ScaledRecording& recording);

  /// The number of terms that the model has: x, u and, with an offset, a constant.
  [[nodiscard]] Index fitted() const { return fitted_; }
  [[nodiscard]] const std::vector<Term>& candidates() const { return candidates_; }
  [[nodiscard]] Index size() const { return fitted_ + std::ssize(candidates_); }
  /// The number of candidates that are future inputs. They come last.
  [[nodiscard]] Index future_terms() const { return 2 * (d_ - n_); }

  /// All terms, a column for each step of the excerpt. They are zero where the state is unknown.
  [[nodiscard]] Matrix values(const Excerpt& excerpt, const Matrix& state) const;

 private:
  const ScaledRecording& recording_;
  Index n_;
  Index d_;
  Index fitted_;
  Vector zero_;  // where each `sign` term switches: the variable's zero if it crosses zero, else its mean
  std::vector<Term> candidates_;
};

}  // namespace mflq
