#include "algorithms/observer/controller.h"

#include "algorithms/observer/responses.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

/// The same feedback, reading `reads` times v.
Feedback reading(Feedback feedback, const Matrix& reads) {
  feedback.Bv = Matrix(feedback.Bv * reads);
  feedback.D = Matrix(feedback.D * reads);
  return feedback;
}

Controller of_one_loop(const Feedback& loop) {
  return {0,       loop.F + loop.Bu * loop.C, loop.Bv + loop.Bu * loop.D, loop.C, loop.D, {}, {}, {}, {},
          loop.Bu, resting_state(loop)};
}

/// The input is the sum of the two loops' inputs. The average's loop works out the average input by itself,
/// so an agent's saturation goes to the deviation's loop.
Controller of_two_loops(const Feedback& own, const Feedback& average, const SignalSets& sets) {
  const SignalLayout& layout = sets.own.layout;
  const Index size = layout.measured() + layout.outputs;
  Matrix reads_average = Matrix::Zero(layout.measured(), size);
  for (Index i = 0; i < layout.measured(); ++i) {
    if (i < layout.outputs) reads_average(i, layout.measured() + i) = 1;
    if (i >= layout.outputs && sets.is_shared(i)) reads_average(i, i) = 1;
  }
  Controller first = of_one_loop(reading(own, selector(0, layout.measured(), size) - reads_average));
  const Controller second = of_one_loop(reading(average, reads_average));
  first.rest.rightCols(layout.controls).setZero();
  return {0,
          block_diagonal(first.A, second.A),
          stacked(first.B, second.B),
          side_by_side(first.C, second.C),
          first.D + second.D,
          {},
          {},
          {},
          {},
          stacked(first.B_applied, 0 * second.B_applied),
          stacked(first.rest, second.rest)};
}

}  // namespace

Controller controller_of(const Feedback& own, const std::optional<Feedback>& average, const SignalSets& sets,
                         const Vector& point, double dt) {
  const SignalLayout& layout = sets.own.layout;
  Controller controller = average ? of_two_loops(own, *average, sets) : of_one_loop(own);
  std::vector<Index> read = index_range(0, layout.measured());
  for (Index i = 0; average && i < layout.outputs; ++i) read.push_back(i);
  // Empty matrices are awkward in C and in JSON, so a controller without memory gets one idle state.
  if (controller.A.rows() == 0) {
    for (Matrix* matrix : {&controller.B, &controller.B_applied, &controller.rest})
      *matrix = Matrix::Zero(1, matrix->cols());
    controller.A = Matrix::Zero(1, 1);
    controller.C = Matrix::Zero(layout.controls, 1);
  }
  const Vector per_v = rows_of(layout.scale, read).cwiseInverse();
  const Vector u_scale = layout.scale.tail(layout.controls);
  const Vector logged = layout.centre + layout.scale.cwiseProduct(point);
  controller.dt = dt;
  controller.B = scale_columns(controller.B, per_v);
  controller.C = scale_rows(u_scale, controller.C);
  controller.D = scale_both(u_scale, controller.D, per_v);
  controller.B_applied = scale_columns(controller.B_applied, u_scale.cwiseInverse());
  controller.rest = scale_columns(controller.rest, stacked(per_v, u_scale.cwiseInverse()));
  // The log's origin must come out as exactly zero.
  const Vector exact = (logged.cwiseAbs().array() > 1e-12 * layout.scale.array()).select(logged, 0);
  controller.v0 = rows_of(exact, read);
  controller.u0 = exact.tail(layout.controls);
  return controller;
}

}  // namespace mflq
