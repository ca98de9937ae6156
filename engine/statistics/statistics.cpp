#include "engine/statistics/statistics.h"

#include <cmath>
#include <limits>
#include <numeric>

#include "engine/support/huge_pages.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/rounding.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

void for_time_ranges(Index times, const std::function<void(Index begin, Index end)>& visit) {
  constexpr Index kRange = 256;
  in_parallel(divide_up(times, kRange),
              [&](Index i) { visit(i * kRange, std::min(times, (i + 1) * kRange)); });
}

/// One number for each of several neighbouring groups. Every frame has a multiple of so many groups.
using OfGroups = Eigen::Array<double, 8, 1>;

/// Expands the averages of y and yy' to those for all of z - reference (see MomentFrame). A Value is a
/// double, or else OfGroups. The matrices are small and the calls many, so it uses plain loops and reuses its
/// storage.
template <class Value>
class Expansion {
 public:
  Expansion(const MomentFrame& frame, bool of_averages)
      : gain_(frame.gain),
        p_(gain_.cols()),
        d_(p_ + gain_.rows()),
        triangle_(p_ + (of_averages && frame.totalled() > 1 ? triangle_size(p_) : 0)),
        share_(of_averages ? 1 / static_cast<double>(frame.totalled()) : 1),
        mean_(d_),
        second_(triangle_size(d_)) {}

  /// sum(entry) gives the sums, and `scale` is 1 / (the number of paths in them).
  void set(const auto& sum, const Value& scale) {
    for (Index i = 0; i < p_; ++i) mean_[i] = scale * sum(i);
    const Value of_products = scale * share_;
    for (Index at = 0; at < triangle_size(p_); ++at) second_[at] = of_products * sum(triangle_ + at);
    for (Index i = p_; i < d_; ++i) {
      mean_[i] = fed_back(i, [&](Index l) -> const Value& { return mean_[l]; });
      for (Index j = 0; j <= i; ++j) {
        second_[triangle_index(i, j)] =
            fed_back(i, [&](Index l) -> const Value& { return l > j ? second(l, j) : second(j, l); });
      }
    }
  }

  [[nodiscard]] const Value& mean(Index i) const { return mean_[i]; }
  /// For j <= i.
  [[nodiscard]] const Value& second(Index i, Index j) const { return second_[triangle_index(i, j)]; }
  /// The average of z_i z_j less reference_i reference_j, for j <= i.
  [[nodiscard]] Value excess(Index i, Index j, const double* reference) const {
    return second(i, j) + (reference[i] * mean_[j] + mean_[i] * reference[j]);
  }

 private:
  [[nodiscard]] Value fed_back(Index row, const auto& y) const {
    Value sum = 0.0 - gain_(row - p_, 0) * y(0);
    for (Index l = 1; l < p_; ++l) sum -= gain_(row - p_, l) * y(l);
    return sum;
  }

  const Matrix& gain_;
  Index p_;
  Index d_;
  Index triangle_;
  double share_;
  std::vector<Value> mean_;
  std::vector<Value> second_;  // the lower triangle
};
using Average = Expansion<double>;

auto groups_by_entries(const MomentFrame& frame, const Sums& sums, Index time) {
  return Matrix::Map(sums.moments.col(time).data(), frame.groups(), frame.entries());
}

/// Calls visit(time, average) for the times from `begin` to `end`, with the average over all groups but any
/// omitted one.
void for_averages(const MomentFrame& frame, const Sums& sums, std::optional<Index> omitted_group,
                  bool of_averages, Index begin, Index end, const auto& visit) {
  const std::int64_t paths = sums.paths - (omitted_group ? frame.group_size(sums.paths, *omitted_group) : 0);
  Average average(frame, of_averages);
  Vector total(frame.entries());
  for (Index t = begin; t < end; ++t) {
    const auto table = groups_by_entries(frame, sums, t);
    total = table.colwise().sum();
    if (omitted_group) total -= table.row(*omitted_group);
    average.set(total, 1 / static_cast<double>(paths));
    visit(t, average);
  }
}

Moments moments_of(const MomentFrame& frame, const Sums& sums, std::optional<Index> omitted_group,
                   bool of_averages) {
  const Index d = frame.reference.rows();
  Moments moments{Matrix(d, frame.time.size()), Matrix(d * d, frame.time.size())};
  prefer_huge_pages_for(moments.second);
  for_time_ranges(frame.time.size(), [&](Index begin, Index end) {
    for_averages(frame, sums, omitted_group, of_averages, begin, end, [&](Index t, const Average& average) {
      const double* reference = frame.reference.col(t).data();
      for (Index i = 0; i < d; ++i) {
        moments.mean(i, t) = reference[i] + average.mean(i);
        for (Index j = 0; j <= i; ++j) {
          moments.second(j * d + i, t) = moments.second(i * d + j, t) =
              reference[i] * reference[j] + average.excess(i, j, reference);
        }
      }
    });
  });
  return moments;
}

Matrix unknown_errors(Index rows, const MomentFrame& frame) {
  Matrix errors(rows, frame.time.size());
  prefer_huge_pages_for(errors);
  errors.setConstant(std::numeric_limits<double>::quiet_NaN());
  return errors;
}

/// Standard errors of value(averages, i, j, reference), which is symmetric in i and j, for j < `columns`:
/// sqrt(sum_g n_g (value_g - value)^2 / ((G - 1) n)), where group g of G has n_g of the n paths.
template <class Value>
Matrix errors_between_groups(const MomentFrame& frame, const Sums& sums, Index columns, bool of_averages,
                             const Value& value) {
  const Index d = frame.reference.rows();
  Matrix errors = unknown_errors(d * columns, frame);
  const Index groups = std::min(frame.groups(), frame.samples(sums.paths));
  if (groups < 2) return errors;
  constexpr Index kAtOnce = OfGroups::SizeAtCompileTime;
  Eigen::ArrayXd sizes = Eigen::ArrayXd::Ones(frame.groups());
  for (Index group = 0; group < groups; ++group)
    sizes(group) = static_cast<double>(frame.group_size(sums.paths, group));
  const double scale = 1 / (static_cast<double>(groups - 1) * static_cast<double>(sums.paths));
  for_time_ranges(frame.time.size(), [&](Index begin, Index end) {
    Expansion<OfGroups> of_groups(frame, of_averages);
    for_averages(frame, sums, std::nullopt, of_averages, begin, end, [&](Index t, const Average& average) {
      auto squares = Matrix::Map(errors.col(t).data(), columns, d);
      squares.setZero();
      const double* reference = frame.reference.col(t).data();
      for (Index first = 0; first < groups; first += kAtOnce) {
        const OfGroups size = sizes.segment<kAtOnce>(first);
        const double* table = &sums.moments(first, t);
        const Index pitch = frame.groups();
        of_groups.set([&](Index entry) { return OfGroups::Map(table + entry * pitch); }, size.inverse());
        for (Index i = 0; i < d; ++i) {
          for (Index j = 0; j < std::min(i + 1, columns); ++j) {
            const OfGroups deviation = value(of_groups, i, j, reference) - value(average, i, j, reference);
            const OfGroups terms = size * deviation * deviation;
            squares(j, i) = std::accumulate(terms.data(), terms.data() + std::min(kAtOnce, groups - first),
                                            squares(j, i));
          }
        }
      }
      for (Index i = 0; i < d; ++i) {
        for (Index j = 0; j < std::min(i + 1, columns); ++j) {
          squares(j, i) = std::sqrt(scale * squares(j, i));
          if (i < columns) squares(i, j) = squares(j, i);
        }
      }
    });
  });
  return errors;
}

}  // namespace

std::int64_t MomentFrame::group_size(std::int64_t paths, Index group) const {
  return bundle * ((samples(paths) + groups() - 1 - group) / groups());
}

void Sums::absorb(Sums& other) {
  if (paths == 0) {
    std::swap(*this, other);
    return;
  }
  paths += other.paths;
  learning += other.learning;
  for_time_ranges(moments.cols(), [&](Index begin, Index end) {
    moments.middleCols(begin, end - begin) += other.moments.middleCols(begin, end - begin);
  });
}

Vector spread_of(const Statistics& statistics) {
  if (!statistics.pilot) return statistics.frame.reference.rowwise().norm();
  const auto [zeta, order] = regressors_as_zeta(statistics.experiment, fits_offset(statistics));
  const Vector all = inner_products(order, Vector(inverse(statistics.pilot->basis).rowwise().norm()));
  return all.head(zeta.states() + zeta.inputs());
}

double gain_size(const Matrix& gain, const Vector& spread) {
  const Vector of_inputs =
      spread.tail(gain.rows()).unaryExpr([](double size) { return size > 0 ? 1 / size : 1; });
  return scale_both(of_inputs, gain, spread.head(gain.cols())).norm();
}

std::pair<MomentFrame, Sums> at_one_time(const Statistics& statistics, Index time) {
  const MomentFrame& frame = statistics.frame;
  return {{frame.time.segment(time, 1), frame.reference.col(time), frame.gain, frame.bundle, frame.scrambled,
           frame.agents},
          {statistics.sums.paths, statistics.sums.moments.col(time), {}}};
}

Moments sample_moments(const MomentFrame& frame, const Sums& sums, std::optional<Index> omitted_group) {
  return moments_of(frame, sums, omitted_group, false);
}

Moments average_moments(const MomentFrame& frame, const Sums& sums, std::optional<Index> omitted_group) {
  return moments_of(frame, sums, omitted_group, true);
}

Matrix mean_errors(const MomentFrame& frame, const Sums& sums) {
  if (frame.scrambled || frame.totalled() < frame.bundle) {
    return errors_between_groups(frame, sums, 1, false,
                                 [](const auto& of, Index i, Index, const double*) { return of.mean(i); });
  }
  Matrix errors = unknown_errors(frame.reference.rows(), frame);
  if (frame.samples(sums.paths) < 2) return errors;
  const auto samples = static_cast<double>(frame.samples(sums.paths));
  for_time_ranges(frame.time.size(), [&](Index begin, Index end) {
    for_averages(frame, sums, std::nullopt, true, begin, end, [&](Index t, const Average& average) {
      for (Index i = 0; i < errors.rows(); ++i) {
        const double variance = average.second(i, i) - average.mean(i) * average.mean(i);
        errors(i, t) = std::sqrt(std::max(0.0, variance) / (samples - 1));
      }
    });
  });
  return errors;
}

Matrix second_moment_errors(const MomentFrame& frame, const Sums& sums, bool of_averages) {
  const Index d = frame.reference.rows();
  return errors_between_groups(
      frame, sums, d, of_averages,
      [](const auto& of, Index i, Index j, const double* reference) { return of.excess(i, j, reference); });
}

}  // namespace mflq
