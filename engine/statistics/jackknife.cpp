#include "engine/statistics/jackknife.h"

namespace mflq {

Matrix jackknife_error(Index groups, const std::function<Matrix(Index)>& value) {
  // Summing differences from value(0) takes one pass, and stays accurate when the values nearly agree.
  const Matrix first = value(0);
  Matrix sum = Matrix::Zero(first.rows(), first.cols());
  Matrix squares = sum;
  for (Index group = 1; group < groups; ++group) {
    const Matrix difference = value(group) - first;
    sum += difference;
    squares += difference.cwiseAbs2();
  }
  const auto count = static_cast<double>(groups);
  return ((count - 1) / count * (squares - sum.cwiseAbs2() / count)).cwiseAbs().cwiseSqrt();
}

}  // namespace mflq
