#include <oneapi/tbb/concurrent_queue.h>

#include <algorithm>
#include <utility>

#include "engine/populations/population_moments.h"
#include "engine/sampling/trajectories.h"

namespace mflq {
namespace {

using kernels::kBlock;
using kernels::kBurst;

/// Working memory for summing one cohort at a time.
struct PopulationWorkspace {
  struct Chunk {
    Buffer moments;  ///< of one time, grouped by slot % groups
    Buffer deviations;
    Buffer learning;
    Buffer features;
  };

  CohortWorkspace stepping;
  std::vector<Chunk> chunks;
  Buffer histories;  ///< the frames of one burst, for each layer
  Buffer shared_history;
};
using PopulationWorkspaces = tbb::concurrent_queue<PopulationWorkspace>;

class PopulationPass final : public BatchPass {
 public:
  PopulationPass(const PopulationStepper& stepper, const MomentFrame& frame, const SummingPlan& plan,
                 const PassOrder& order, PopulationWorkspaces& workspaces)
      : BatchPass(stepper.process(), frame, plan, order,
                  {stepper.shape().paths(), divide_up(16, stepper.shape().layers),
                   std::min(stepper.shape().bundles, kernels::kLanes)}),
        stepper_(stepper),
        shape_(stepper.shape()),
        workspaces_(workspaces),
        cohorts_(members_) {
    if (pilot_ == nullptr) return;
    averaged_rows_ = pilot_->variables.start(Part::one) - process_.states() - process_.inputs();
  }

  [[nodiscard]] Index threads_per_task() const override { return shape_.chunks; }

  void sum_task(Index tile, Index task, TileSums& sums) override {
    clear(tile, sums);
    PopulationWorkspace workspace;
    if (!workspaces_.try_pop(workspace)) workspace.stepping = stepper_.make_workspace();
    Summer summer(*this, tile, workspace, sums);
    for (Index index = first_member(task); index < first_member(task + 1); ++index) {
      if (tile == 0) start_member(index, workspace.stepping);
      summer.advance(cohorts_[index]);
    }
    summer.finish();
    workspaces_.push(std::move(workspace));
  }

 private:
  struct Member {
    Cohort cohort;
    Buffer step_lengths;  ///< a row for each layer
    Buffer residuals;
  };

  /// Adds up what the cohorts of one task do within one tile.
  class Summer final : public CohortObserver {
   public:
    Summer(const PopulationPass& pass, Index tile, PopulationWorkspace& work, TileSums& sums)
        : of_(pass),
          tile_(tile),
          work_(work),
          sums_(sums),
          d_(pass.frame_.variables()),
          groups_(pass.frame_.groups()),
          shared_rows_(pass.pilot_ != nullptr ? pass.pilot_->variables.size() - d_ : 0) {
      work.chunks.resize(pass.shape_.chunks);
      for (PopulationWorkspace::Chunk& chunk : work.chunks) {
        chunk.moments.assign((d_ + triangle_size(d_)) * groups_, 0);
        chunk.deviations.resize(d_ * kBlock);
        if (pass.pilot_ == nullptr) continue;
        chunk.learning.assign(sinks_.empty() ? 0 : sums.learning.size(), 0);
        chunk.features.resize(pass.pilot_->layout().scratch);
        sinks_.push_back({(sinks_.empty() ? sums.learning : chunk.learning).data(), chunk.features.data()});
      }
      if (pass.pilot_ == nullptr) return;
      work.histories.resize(pass.shape_.layers * (kBurst + 1) * d_ * kBlock);
      work.shared_history.assign((kBurst + 1) * shared_rows_ * kBlock, 1);
    }

    void advance(Member& member) {
      member_ = &member;
      of_.stepper_.advance(member.cohort, of_.begin(tile_), of_.end(tile_), work_.stepping, *this);
    }

    void finish() {
      for (std::size_t chunk = 0; chunk < sinks_.size(); ++chunk) {
        of_.stepper_.kernels().finish_learning(of_.rule(), {&sinks_[chunk], 1});
        const Buffer& more = work_.chunks[chunk].learning;
        for (std::size_t i = 0; i < more.size(); ++i) sums_.learning[i] += more[i];
      }
    }

    void begin_burst(Index from) override { from_ = from; }

    void see_layer(Index step, Index chunk, Index layer, kernels::History frame) override {
      if (of_.pilot_ != nullptr) keep_frame(frame.frames, d_, history(layer).frame(step - from_));
      const std::optional<Index> time = saved_time(step);
      if (!time) return;
      const Cohort::Layer& agents = member_->cohort.layers[layer];
      PopulationWorkspace::Chunk& space = work_.chunks[chunk];
      of_.stepper_.kernels().add_moments(
          {d_, groups_, false, agents.is_padded ? agents.live.data() : nullptr}, frame, 1, 1,
          &of_.frame_.reference(0, *time), d_, space.moments.data(), space.deviations.data());
    }

    void see_averages(Index step, const double* frame) override {
      if (of_.averaged_rows_ > 0) keep_frame(frame, of_.averaged_rows_, shared_history().frame(step - from_));
      const std::optional<Index> time = saved_time(step);
      if (!time) return;
      double* sums = of_.moments_at(tile_, *time, sums_);
      move_agents_moments(sums);
      if (of_.shape_.agents > 1)
        add_totals_moments(frame, &of_.frame_.reference(0, *time), sums + (d_ + triangle_size(d_)) * groups_);
    }

    void end_burst(Index steps) override {
      if (of_.pilot_ == nullptr) return;
      for_each_chunk(of_.shape_.chunks, [&](Index chunk) {
        for (Index layer = of_.shape_.first_layer(chunk); layer < of_.shape_.first_layer(chunk + 1);
             ++layer) {
          const std::int64_t turn =
              member_->cohort.first / of_.shape_.populations * of_.shape_.layers + layer;
          of_.stepper_.kernels().add_learning(of_.rule(),
                                              {history(layer),
                                               shared_history(),
                                               steps,
                                               {&member_->step_lengths[layer * kBlock], 0},
                                               &member_->residuals[layer * of_.rule().states * kBlock],
                                               0,
                                               true,
                                               nullptr,
                                               of_.adds_noise(tile_, from_, turn)},
                                              {&sinks_[chunk], 1});
        }
      });
    }

   private:
    /// The group of the moments that a slot of this cohort belongs to.
    [[nodiscard]] Index group_at(Index slot) const {
      const Index first = member_->cohort.first >> (of_.shape_.sides - 1);
      return (first + (slot & (of_.shape_.bundles - 1))) & (groups_ - 1);
    }
    /// With at least as many bundles as groups, that is slot % groups, as in the kernels.
    [[nodiscard]] bool lines_up() const { return of_.shape_.bundles >= groups_; }

    /// Moves the chunks' moments of one time into `sums`.
    void move_agents_moments(double* sums) const {
      for (PopulationWorkspace::Chunk& chunk : work_.chunks) {
        auto part = Matrix::MapAligned(chunk.moments.data(), groups_, std::ssize(chunk.moments) / groups_);
        auto total = Matrix::MapAligned(sums, part.rows(), part.cols());
        if (lines_up()) total += part;
        for (Index slot = 0; !lines_up() && slot < groups_; ++slot)
          total.row(group_at(slot)) += part.row(slot);
        part.setZero();
      }
    }

    /// Adds the triangle of tt', where t is a population's total of z - reference.
    void add_totals_moments(const double* averages, const double* reference, double* sums) const {
      using Eight = Eigen::Array<double, 8, 1>;
      const CohortShape& shape = of_.shape_;
      const auto squared_size = static_cast<double>(shape.agents * shape.agents);
      const Index count = member_->cohort.count;
      // Slots up to here all hold populations, and go eight at a time.
      const Index whole = !lines_up() ? 0 : count == shape.populations ? count : count / shape.sides / 8 * 8;
      for (Index i = 0; i < d_; ++i) {
        for (Index j = 0; j <= i; ++j, sums += groups_) {
          const double* left = averages + i * kBlock;
          const double* right = averages + j * kBlock;
          for (Index slot = 0; slot < whole; slot += 8) {
            Eight::Map(sums + group_at(slot)) += squared_size * (Eight::Map(left + slot) - reference[i]) *
                                                 (Eight::Map(right + slot) - reference[j]);
          }
          for (Index slot = whole; slot < shape.populations; ++slot) {
            if (shape.population_at(slot) < count)
              sums[group_at(slot)] +=
                  squared_size * (left[slot] - reference[i]) * (right[slot] - reference[j]);
          }
        }
      }
    }

    /// Copies a frame's first `rows` rows. Each input among them becomes u + gain x, which has no feedback.
    void keep_frame(const double* frame, Index rows, double* to) const {
      const Index n = of_.process_.states();
      std::copy_n(frame, n * kBlock, to);
      of_.stepper_.kernels().map_rows(of_.feedback_.data(), rows - n, n, frame + n * kBlock, frame,
                                      to + n * kBlock);
    }

    [[nodiscard]] std::optional<Index> saved_time(Index step) const {
      const Index every = of_.process_.save_every;
      if (of_.time_size_ == 0 || (step == from_ && step > 0)) return std::nullopt;
      if (every == 1) return step;
      return step % every == 0 ? std::optional(step / every) : std::nullopt;
    }
    [[nodiscard]] kernels::History history(Index layer) const {
      return {&work_.histories[layer * (kBurst + 1) * d_ * kBlock], d_, kBlock};
    }
    [[nodiscard]] kernels::History shared_history() const {
      return {work_.shared_history.data(), shared_rows_, kBlock};
    }

    const PopulationPass& of_;
    Index tile_;
    PopulationWorkspace& work_;
    TileSums& sums_;
    Index d_;
    Index groups_;
    Index shared_rows_;
    std::vector<kernels::LearningSink> sinks_;
    Member* member_ = nullptr;
    Index from_ = 0;
  };

  void start_member(Index index, CohortWorkspace& workspace) {
    Member& member = cohorts_[index];
    const Index before = index * shape_.populations;
    member.cohort =
        stepper_.start(batch_.first / shape_.agents + before,
                       std::min(shape_.populations, batch_.count / shape_.agents - before), workspace);
    if (pilot_ == nullptr) return;
    for (const Cohort::Layer& agents : member.cohort.layers) {
      for (const double live : agents.live) member.step_lengths.push_back(live * process_.dt);
    }
    member.residuals = make_rows(shape_.layers * rule().states);
  }

  const PopulationStepper& stepper_;
  const CohortShape& shape_;
  PopulationWorkspaces& workspaces_;
  std::vector<Member> cohorts_;
  RowMatrix feedback_ = process_.gain;
  Index averaged_rows_ = 0;  // leading rows of the population's average z that are regressors
};

class Populations final : public PathSource {
 public:
  Populations(Process given, const kernels::Kernels& kernels) : stepper_(std::move(given), kernels) {}

  [[nodiscard]] const Process& process() const override { return stepper_.process(); }
  /// An agent's input is not determined by its own state here, so the moments cover all of z = (x, u).
  [[nodiscard]] MomentFrame frame() const override {
    return {time_grid(process().saved_times(), process().save_every, process().dt),
            population_mean(process()),
            Matrix(0, process().states() + process().inputs()),
            process().bundle(),
            false,
            process().agents()};
  }
  [[nodiscard]] std::unique_ptr<BatchPass> make_pass(const MomentFrame& frame, const SummingPlan& plan,
                                                     const PassOrder& order) const override {
    return std::make_unique<PopulationPass>(stepper_, frame, plan, order, workspaces_);
  }
  void trace(std::int64_t first, std::int64_t count, const TrajectorySink& sink,
             const Monitor& monitor) const override {
    trace_populations(stepper_, first, count, sink, monitor);
  }

 private:
  PopulationStepper stepper_;
  mutable PopulationWorkspaces workspaces_;
};

}  // namespace

std::unique_ptr<PathSource> make_population_source(Process process, const kernels::Kernels& kernels) {
  return std::make_unique<Populations>(std::move(process), kernels);
}

}  // namespace mflq
