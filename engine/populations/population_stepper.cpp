#include "engine/populations/population_stepper.h"

#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "engine/support/threads.h"

namespace mflq {
namespace {

using kernels::kBlock;
using kernels::kBurst;

auto row(double* rows, Index index) {
  return Eigen::Array<double, kBlock, 1>::MapAligned(rows + index * kBlock);
}

}  // namespace

void for_each_chunk(Index chunks, const std::function<void(Index)>& work) {
  if (chunks == 1) return work(0);
  tbb::this_task_arena::isolate([&] { in_parallel(chunks, work); });
}

/// The passes over one cohort's layers.
class PopulationStepper::Sweeps {
 public:
  Sweeps(const PopulationStepper& stepper, Cohort& cohort, CohortWorkspace& work)
      : of_(stepper),
        cohort_(cohort),
        work_(work),
        n_(stepper.process_.states()),
        m_(stepper.process_.inputs()),
        columns_(n_ + 2 * stepper.probe_rows_) {}

  void take_burst(Index from, Index steps, CohortObserver& observer) {
    const Index knots = of_.interaction_.probe_steps;
    observer.begin_burst(from);
    for (Index k = from; k < from + steps; ++k) {
      const bool at_knot = of_.probe_rows_ > 0 && k % knots == 0;
      if (at_knot && k > from && !of_.process_.is_explicit()) settle(k, nullptr);
      if (at_knot) draw_knots();
      prepare(k, k == from || at_knot, k % knots);
      take_step(k, from, steps, observer);
    }
    settle(from + steps, &observer);
    observer.end_burst(steps);
  }

  /// Applies `change` to each layer, then updates the populations' averages of `count` rows from `first`.
  template <class Change>
  void average_rows(Index first, Index count, const Change& change) {
    sweep(count, &cohort_.common.x[first * kBlock],
          [&](Index /*chunk*/, Index layer, CohortWorkspace::Chunk& space) {
            Cohort::Layer& agents = cohort_.layers[layer];
            change(agents);
            for (Index i = 0; i < count; ++i)
              row(space.totals.data(), i) +=
                  row(agents.block.x.data(), first + i) * row(agents.live.data(), 0);
          });
  }

  void draw_knots() {
    const Index rows = of_.probe_rows_;
    std::copy_n(&cohort_.common.x[(n_ + rows) * kBlock], rows * kBlock, &cohort_.common.x[n_ * kBlock]);
    average_rows(n_ + rows, rows, [&](Cohort::Layer& agents) {
      double* next = &agents.block.x[(n_ + rows) * kBlock];
      std::copy_n(next, rows * kBlock, next - rows * kBlock);
      of_.kernels_.draw_normals(agents.probe, kBlock, rows, next);
    });
  }

 private:
  /// Calls visit(chunk, layer, workspace) for each layer, which adds to the workspace's totals. Then writes
  /// each population's average of the first `rows` totals to all its slots in `averages`.
  template <class Visit>
  void sweep(Index rows, double* averages, const Visit& visit) {
    const CohortShape& shape = of_.shape_;
    const auto take_chunk = [&](Index chunk) {
      CohortWorkspace::Chunk& space = work_.chunks[chunk];
      std::fill_n(space.totals.begin(), rows * kBlock, 0.0);
      const Index end = shape.first_layer(chunk + 1);
      for (Index layer = shape.first_layer(chunk); layer < end; ++layer) visit(chunk, layer, space);
    };
    for_each_chunk(shape.chunks, std::cref(take_chunk));
    for (Index i = 0; i < rows; ++i) {
      auto total = row(work_.chunks.front().totals.data(), i);
      for (Index chunk = 1; chunk < shape.chunks; ++chunk) total += row(work_.chunks[chunk].totals.data(), i);
      for (Index half = kBlock / 2; half >= shape.populations; half /= 2)
        total.head(half) += total.segment(half, half);
      double* average = averages + i * kBlock;
      row(average, 0).head(shape.populations) =
          total.head(shape.populations) * (1 / static_cast<double>(shape.agents));
      for (Index known = shape.populations; known < kBlock; known *= 2)
        std::copy_n(average, known, average + known);
    }
  }

  /// Rewrites a stage's coefficients on the input p at three times as coefficients on the two knots of an
  /// agent's own probe, which is linear between them. The step is `phase` steps past the first knot.
  void on_knots(const RowMatrix& stage, Index phase, RowMatrix& coefficients) const {
    const Interaction& interaction = of_.interaction_;
    const double size = interaction.probe_size;
    const double slope = size / static_cast<double>(interaction.probe_steps);
    for (Index r = 0; r < stage.rows(); ++r) {
      const double* from = &stage(r, 0);
      double* to = &coefficients(r, 0);
      for (Index l = 0; l < n_; ++l) to[l] = from[l];
      for (Index l = n_; l < n_ + of_.probe_rows_; ++l) {
        const double ago = from[l];
        const double ahead = from[l + 2 * (m_ + 1)];
        const double all = ago + from[l + m_ + 1] + ahead;
        to[l + m_] = slope * (static_cast<double>(phase) * all + ahead - ago);
        to[l] = size * all - to[l + m_];
      }
    }
  }

  /// Evaluates the stage for the average (average_rows), and its terms that all agents share (shared_rows).
  void prepare(Index step, bool settled, Index phase) {
    const PopulationTable::Stage& stage = of_.table_.stage(step, settled);
    const Process& process = of_.process_;
    on_knots(stage.deviation, phase, work_.own);
    on_knots(stage.average, phase, work_.of_average);
    const Index rows = stage.average.rows();
    for (Index r = 0; r < rows; ++r) {
      double offset = 0;
      for (Index time = 0; time < 3; ++time) {
        const double* weights = &stage.average(r, n_ + time * (m_ + 1));
        const Index at = std::clamp<Index>(step + time - 1, 0, process.steps());
        for (Index l = 0; l < m_; ++l) offset += weights[l] * process.feedforward(l, at);
        offset += weights[m_];
      }
      work_.of_average(r, columns_) = work_.shared(r, columns_) = offset;
      for (Index l = 0; l < columns_; ++l) work_.shared(r, l) = work_.of_average(r, l) - work_.own(r, l);
    }
    const double* averages = cohort_.common.x.data();
    of_.kernels_.map_rows(work_.of_average.data(), rows, columns_ + 1, nullptr, averages,
                          work_.average_rows.data());
    of_.kernels_.map_rows(work_.shared.data(), rows, columns_ + 1, nullptr, averages,
                          work_.shared_rows.data());
  }

  void stage_layer(Index layer, Index rows, CohortWorkspace::Chunk& space) const {
    of_.kernels_.map_rows(work_.own.data(), rows, columns_, work_.shared_rows.data(),
                          cohort_.layers[layer].block.x.data(), space.staged.data());
  }

  /// The offset of a layer's random numbers for a step. The common noise counts as the layer after the last.
  [[nodiscard]] Index random_rows(Index layer, Index step_in_burst) const {
    const Index channels = layer < of_.shape_.layers ? of_.own_channels_ : of_.common_channels_;
    return (layer * kBurst * of_.own_channels_ + step_in_burst * channels) * kBlock;
  }

  void draw(PathBlock& block, Index layer, Index rows, bool with_signs) const {
    const NoiseDemand& demand = of_.starter_.demand();
    demand.draw_increments(block.normals, kBlock, rows, &work_.normals[random_rows(layer, 0)]);
    if (with_signs) demand.draw_signs(block.signs, kBlock, rows, &work_.signs[random_rows(layer, 0)]);
    if (of_.shape_.sides == 1) return;
    // Both populations of a pair have drawn the same numbers. Mirroring the signs too keeps the Levy areas.
    for (Index i = 0; i < rows; ++i) {
      row(&work_.normals[random_rows(layer, 0)], i) *= of_.mirror_;
      if (with_signs) row(&work_.signs[random_rows(layer, 0)], i) *= of_.mirror_;
    }
  }

  void take_one_channel_step(const kernels::NoiseRule& rule, Index step, Index from, Index steps,
                             CohortObserver& observer) {
    const kernels::OneChannelStep fused{n_,
                                        m_,
                                        columns_,
                                        work_.own.data(),
                                        work_.shared_rows.data(),
                                        rule.second_order ? rule.slopes : nullptr};
    sweep(n_, cohort_.common.x.data(), [&](Index chunk, Index layer, CohortWorkspace::Chunk& space) {
      Cohort::Layer& agents = cohort_.layers[layer];
      if (step == from) draw(agents.block, layer, steps, false);
      const Index next = std::min(layer + 1, of_.shape_.layers - 1);
      const Cohort::Layer& ahead = cohort_.layers[std::min(layer + 3, of_.shape_.layers - 1)];
      __builtin_prefetch(&ahead.is_padded);
      __builtin_prefetch(&ahead.block.x);
      of_.kernels_.step_one_channel(
          fused, {agents.block.x.data(), &work_.normals[random_rows(layer, step - from)],
                  agents.is_padded ? agents.live.data() : nullptr, space.staged.data(), space.totals.data(),
                  cohort_.layers[next].block.x.data(), &work_.normals[random_rows(next, step - from)]});
      observer.see_layer(step, chunk, layer, {space.staged.data(), n_ + m_, kBlock});
    });
    observer.see_averages(step, work_.average_rows.data());
  }

  void take_step(Index step, Index from, Index steps, CohortObserver& observer) {
    const kernels::NoiseRule rule = of_.table_.rule(step);
    if (rule.own == 1 && of_.own_channels_ + of_.common_channels_ == 1 && !rule.is_averaged &&
        n_ <= kernels::kMostOneChannelStates)
      return take_one_channel_step(rule, step, from, steps, observer);
    const Index common = random_rows(of_.shape_.layers, step - from);
    if (step == from) draw(cohort_.common, of_.shape_.layers, steps * of_.common_channels_, rule.has_areas);
    const auto add_noise = [&](Index layer, CohortWorkspace::Chunk& space, bool draws, double* state) {
      Cohort::Layer& agents = cohort_.layers[layer];
      if (draws) draw(agents.block, layer, steps * of_.own_channels_, rule.has_areas);
      stage_layer(layer, work_.own.rows(), space);
      const Index own = random_rows(layer, step - from);
      const Index signs = rule.has_areas ? 1 : 0;
      of_.kernels_.add_noise(
          rule,
          {&space.staged[(n_ + m_) * kBlock], &work_.normals[own], &work_.signs[signs * own],
           &work_.normals[common], &work_.signs[signs * common], &work_.average_rows[(n_ + m_) * kBlock],
           work_.average_sums.data(), agents.live.data(), state, space.totals.data(), space.scratch.data()});
    };
    if (rule.is_averaged) {
      sweep(2 * n_, work_.average_sums.data(),
            [&](Index /*chunk*/, Index layer, CohortWorkspace::Chunk& space) {
              add_noise(layer, space, step == from, nullptr);
            });
    }
    sweep(n_, cohort_.common.x.data(), [&](Index chunk, Index layer, CohortWorkspace::Chunk& space) {
      add_noise(layer, space, step == from && !rule.is_averaged, cohort_.layers[layer].block.x.data());
      observer.see_layer(step, chunk, layer, {space.staged.data(), n_ + m_, kBlock});
    });
    observer.see_averages(step, work_.average_rows.data());
  }

  /// Applies the half step of drift that is still pending (see PopulationTable), so that x is that at `step`.
  void settle(Index step, CohortObserver* observer) {
    prepare(step, false, (step - 1) % of_.interaction_.probe_steps + 1);
    sweep(0, nullptr, [&](Index chunk, Index layer, CohortWorkspace::Chunk& space) {
      stage_layer(layer, n_ + m_, space);
      std::copy_n(space.staged.begin(), n_ * kBlock, cohort_.layers[layer].block.x.begin());
      if (observer != nullptr)
        observer->see_layer(step, chunk, layer, {space.staged.data(), n_ + m_, kBlock});
    });
    std::copy_n(work_.average_rows.begin(), n_ * kBlock, cohort_.common.x.begin());
    if (observer != nullptr) observer->see_averages(step, work_.average_rows.data());
  }

  const PopulationStepper& of_;
  Cohort& cohort_;
  CohortWorkspace& work_;
  Index n_;
  Index m_;
  Index columns_;
};

PopulationStepper::PopulationStepper(Process process, const kernels::Kernels& kernels)
    : process_(std::move(process)),
      kernels_(kernels),
      interaction_(process_.interaction.value_or(Interaction{})),
      shape_(interaction_, process_.method().bundle),
      table_(process_),
      own_channels_(table_.rule(0).own + table_.rule(0).own_additive),
      common_channels_(table_.rule(0).common + table_.rule(0).common_additive),
      probe_rows_(interaction_.probe_size > 0 ? process_.inputs() : 0),
      starter_(process_, kernels, own_channels_, 0) {
  for (Index slot = 0; slot < kBlock; ++slot) mirror_(slot) = shape_.side_at(slot) == 0 ? 1 : -1;
}

CohortWorkspace PopulationStepper::make_workspace() const {
  const Index n = process_.states();
  const Index rows = table_.stage_rows();
  const Index columns = n + 2 * probe_rows_;
  const Index random = kBurst * (shape_.layers * own_channels_ + common_channels_) + 1;
  return {std::vector(shape_.chunks, CohortWorkspace::Chunk{make_rows(rows), make_rows(2 * rows),
                                                            make_rows(2 * n + probe_rows_)}),
          make_rows(random),
          make_rows(table_.rule(0).has_areas ? random : 1),
          RowMatrix(rows, columns),
          RowMatrix(rows, columns + 1),
          RowMatrix(rows, columns + 1),
          make_rows(rows),
          make_rows(rows),
          make_rows(2 * n)};
}

Cohort PopulationStepper::start(std::int64_t first, Index count, CohortWorkspace& workspace) const {
  const Index columns = process_.states() + 2 * probe_rows_;
  Cohort cohort{first, count, std::vector<Cohort::Layer>(shape_.layers), {.x = make_rows(columns + 1)}};
  const auto stream = [&](Draw draw, std::int64_t index) {
    return PathStream(process_.seed, process_.purpose, draw, index);
  };
  for (Index slot = 0; slot < kBlock; ++slot) {
    // The common noise of bundle i uses the stream -1 - i, which no agent has.
    const std::int64_t bundle = first / shape_.sides + slot % shape_.bundles;
    set_stream(cohort.common.normals, slot, stream(Draw::normals, -1 - bundle));
    set_stream(cohort.common.signs, slot, stream(Draw::signs, -1 - bundle));
    cohort.common.x[columns * kBlock + slot] = 1;
  }
  for (Cohort::Layer& agents : cohort.layers) {
    agents.block.x = make_rows(columns);
    agents.live = make_rows(1);
  }
  Sweeps(*this, cohort, workspace).average_rows(0, process_.states(), [&](Cohort::Layer& agents) {
    for (Index slot = 0; slot < kBlock; ++slot) {
      const Index offset = shape_.path_at(&agents - cohort.layers.data(), slot, count);
      const std::int64_t path = first * shape_.agents + std::max<Index>(0, offset);
      // In a pair of populations, the two agents with the same number are an antithetic pair of paths.
      const std::int64_t population = path / shape_.agents;
      const std::int64_t sample = population / shape_.sides * shape_.agents + path % shape_.agents;
      starter_.start(sample * shape_.sides + population % shape_.sides, slot, agents.block);
      set_stream(agents.probe, slot, stream(Draw::auxiliary, sample));
      agents.live[slot] = offset < 0 ? 0 : 1;
      agents.is_padded = agents.is_padded || offset < 0;
    }
  });
  if (probe_rows_ > 0) Sweeps(*this, cohort, workspace).draw_knots();
  return cohort;
}

void PopulationStepper::advance(Cohort& cohort, Index begin, Index end, CohortWorkspace& workspace,
                                CohortObserver& observer) const {
  Sweeps sweeps(*this, cohort, workspace);
  for (Index from = begin; from < end; from += kBurst)
    sweeps.take_burst(from, std::min(kBurst, end - from), observer);
  for (Index layer = 0; layer < shape_.layers; ++layer) {
    require_bounded(process_, cohort.layers[layer].block, end, [&](Index slot) {
      const Index offset = shape_.path_at(layer, slot, cohort.count);
      return offset < 0 ? offset : cohort.first * shape_.agents + offset;
    });
  }
}

}  // namespace mflq
