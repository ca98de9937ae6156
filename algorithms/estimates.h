#pragma once

#include <mflq/results.h>

#include <array>
#include <span>

namespace mflq {

template <class Owner>
struct NamedMatrix {
  const char* name;
  Matrix Owner::* member;
};

constexpr std::array<NamedMatrix<Gains>, 6> kGainMatrices{{{"P", &Gains::P},
                                                           {"K", &Gains::K},
                                                           {"Lambda", &Gains::Lambda},
                                                           {"S", &Gains::S},
                                                           {"Ks", &Gains::Ks},
                                                           {"Pi", &Gains::Pi}}};

constexpr std::array<NamedMatrix<Estimates>, 8> kEstimateMatrices{{{"P", &Gains::P},
                                                                   {"K", &Gains::K},
                                                                   {"Lambda", &Gains::Lambda},
                                                                   {"S", &Gains::S},
                                                                   {"Ks", &Gains::Ks},
                                                                   {"Pi", &Gains::Pi},
                                                                   {"A", &Estimates::A},
                                                                   {"B", &Estimates::B}}};

constexpr const char* name_of(Estimator estimator) {
  return estimator == Estimator::instrumental ? "instrumental" : "least-squares";
}

/// A - B (K + Ks), which drives the mean field.
inline Matrix mean_field_drift(const Estimates& estimates) {
  return estimates.A - estimates.B * Matrix(estimates.K + estimates.Ks);
}

/// In the Frobenius norm; absolute where the exact value is zero.
inline double relative_error(const Matrix& estimate, const Matrix& exact) {
  return (estimate - exact).norm() / (exact.norm() > 0 ? exact.norm() : 1);
}

/// The first step whose gain moved by no more than `tolerance`, counting from 1; the last if none did.
inline Index steps_to_converge(std::span<const Iterate> history, double tolerance) {
  Index steps = 0;
  for (const Iterate& iterate : history) {
    ++steps;
    if (iterate.change <= tolerance) break;
  }
  return steps;
}

/// Entrywise jackknife standard errors, where `value(i)` is the estimate without group i.
template <class Value>
Matrix jackknife_error(Index groups, const Value& value) {
  // Differences from the first replicate need one pass, and stay accurate when the replicates nearly agree.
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
