#pragma once

#include "algorithms/observer/memory_limits.h"
#include "algorithms/observer/start_projection.h"

namespace mflq {

/// A memory, and for each set of signals the rows that its fit should use.
struct MemoryChoice {
  LaguerreMemory memory;
  LaguerreMemory longer;     ///< of the models on which the controller is tried
  Index clear_sections = 0;  ///< how many of the sections the data show beyond doubt
  std::vector<RowScreen> screens;
  bool is_cut_short = false;  ///< the runs may be too short for all that the plant remembers
};

/// Compares memories by how well they predict the outputs, with a penalty for each coefficient. Refers to the
/// sets of signals, which must all have the same memory.
class MemorySearch {
 public:
  /// Passes over the data once for each pole. It does so again if values are missing, or if a longer memory
  /// may be better. Throws InsufficientData if the data are too few for any model.
  MemorySearch(std::vector<const Signals*> sets, bool starts_at_rest, const Monitor& monitor);

  [[nodiscard]] MemoryChoice choose(double ridge) const;
  [[nodiscard]] const RunSurvey& runs(std::size_t set) const { return runs_[set]; }
  /// Whether earlier inputs explain some of the errors that even the best memory leaves.
  [[nodiscard]] bool has_echoes() const { return has_echoes_; }

 private:
  struct Score {
    double misfit = 0;  ///< infinite if the rows are too few
    double coefficients = 0;
    Index projected = 0;  ///< the sections whose start is best projected out; 0 if there is no need
  };

  MemoryChoice search_up_to(Index sections, const Monitor& monitor);
  void gather(const Monitor& monitor);
  [[nodiscard]] bool is_known_at_rest(std::size_t set) const;
  [[nodiscard]] const ProjectedSums& sums_of(std::size_t set, double pole) const;
  [[nodiscard]] Score score(std::size_t set, LaguerreMemory memory, double ridge) const;
  [[nodiscard]] MemoryChoice best_memory(double ridge) const;
  [[nodiscard]] LaguerreMemory longer_for_all(LaguerreMemory memory) const;
  [[noreturn]] void refuse_as_too_few() const;
  /// A first fit, from the search's own sums.
  [[nodiscard]] Predictor pilot(std::size_t set, LaguerreMemory memory, double ridge) const;

  std::vector<const Signals*> sets_;
  bool starts_at_rest_;
  std::vector<RunSurvey> runs_;
  std::vector<RowScreen> screens_;       // of the search's sums
  std::vector<LaguerreMemory> longest_;  // for each pole
  std::vector<ProjectedSums> sums_;      // by pole, and within that by set
  bool has_echoes_ = false;
};

}  // namespace mflq
