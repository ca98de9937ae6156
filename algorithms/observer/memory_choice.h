#pragma once

#include "algorithms/observer/memory_rows.h"

namespace mflq {

/// The most outputs plus inputs. With more, a memory that is worth having would make the model too large.
constexpr Index kMostSignals = 20;

/// A memory, and for each set of signals the rows that its fit should use.
struct MemoryChoice {
  LaguerreMemory memory;
  LaguerreMemory longer;     ///< with the same pole, for the models on which the controller is tried
  Index clear_sections = 0;  ///< how many of the sections the data show beyond doubt
  std::vector<RowScreen> screens;
};

/// Compares memories by how well they predict the outputs, with a penalty for each coefficient. Refers to the
/// sets of signals, which must all have the same memory.
class MemorySearch {
 public:
  /// Passes over the data once for each pole; twice if values are missing. Throws InsufficientData if they
  /// are too few for any model.
  MemorySearch(std::vector<const Signals*> sets, bool starts_at_rest, const Monitor& monitor);

  [[nodiscard]] MemoryChoice choose(double ridge) const;
  [[nodiscard]] const RunSurvey& runs(std::size_t set) const { return runs_[set]; }

 private:
  using PoleSums =
      std::vector<Matrix>;  ///< the projected_sums of one set, for one pole and its longest memory
  struct Score {
    double misfit = 0;  ///< infinite if the rows are too few
    double coefficients = 0;
    bool is_projected = false;  ///< the runs do not start at rest
  };

  [[nodiscard]] MemoryChoice best_memory(double ridge) const;
  [[nodiscard]] LaguerreMemory longer_than(LaguerreMemory memory) const;
  void gather(const Monitor& monitor);
  [[nodiscard]] Score score(std::size_t set, const PoleSums& sums, LaguerreMemory memory, double ridge) const;

  std::vector<const Signals*> sets_;
  bool starts_at_rest_;
  std::vector<RunSurvey> runs_;
  std::vector<RowScreen> screens_;
  std::vector<LaguerreMemory> longest_;  // for each pole
  std::vector<PoleSums> sums_;           // by pole, and within that by set
};

}  // namespace mflq
