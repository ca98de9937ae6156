#include "algorithms/delay/delay_misfit.h"

#include <memory>

#include "algorithms/filter/scoring.h"

namespace mflq {
namespace {

/// (free kron I) M, for an M with n rows for each column of `free`, most of whose entries are zero.
Matrix combine_blocks(const Matrix& free, const Matrix& M) {
  const Index n = M.rows() / free.cols();
  Matrix combined = Matrix::Zero(n * free.rows(), M.cols());
  for (Index row = 0; row < free.rows(); ++row) {
    for (Index column = 0; column < free.cols(); ++column) {
      if (free(row, column) != 0)
        combined.middleRows(n * row, n) += free(row, column) * M.middleRows(n * column, n);
    }
  }
  return combined;
}

}  // namespace

DelayMisfit filter_misfit(const ScaledRecording& recording, const SensorModel& model,
                          const FilterSetting& setting, const Monitor& monitor) {
  const auto slope = std::make_shared<MisfitSlope>(misfit_slope(
      model, index_range(0, model.F.size()), recording.with_margin(setting.past.margin()), setting, monitor));
  const auto step_to = [start = model.F](const Matrix& F) { return Vector((F - start).reshaped()); };
  return {setting.past, false,
          [slope, step_to](const Matrix& F) {
            const Vector step = step_to(F);
            return step.dot(Vector(2 * slope->score() + Vector(slope->information * step)));
          },
          [slope, step_to](const Matrix& fixed, const Matrix& free) {
            const Vector pull = slope->score() + slope->information * step_to(fixed);
            const Matrix information =
                combine_blocks(free, combine_blocks(free, slope->information).transpose());
            return Matrix(-solve_damped(information, combine_blocks(free, pull), 1e-12)
                               .reshaped(fixed.rows(), free.rows()));
          },
          // Moving away from the model adds about the same to every span's slope, which leaves their scatter
          // alone.
          [slope](const Matrix& /*F*/, const Matrix& direction) {
            return Vector(inner_products(slope->scores, direction.reshaped()));
          }};
}

}  // namespace mflq
