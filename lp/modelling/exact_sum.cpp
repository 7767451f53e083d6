#include "warpline/detail/exact_sum.hpp"

#include <cmath>
#include <limits>

namespace warpline::detail {
namespace {

struct Rounded {
  double sum;
  double error;
};

/// Knuth's two-sum: `sum + error` is exactly `a + b`.
Rounded two_sum(double a, double b) {
  const double sum = a + b;
  const double b_part = sum - a;
  return {sum, (a - (sum - b_part)) + (b - b_part)};
}

}  // namespace

void ExactSum::add(double term) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < parts_.size() && std::isfinite(term); ++i) {
    const Rounded step = two_sum(term, parts_[i]);
    if (step.error != 0) parts_[kept++] = step.error;
    term = step.sum;
  }
  if (std::isfinite(term)) {
    parts_.resize(kept);
    if (term != 0) parts_.push_back(term);
  } else {
    non_finite_ += term;
    parts_.clear();
  }
}

void ExactSum::add(const ExactSum& other) {
  for (const double part : other.parts_) add(part);
  non_finite_ += other.non_finite_;
}

double ExactSum::value() const {
  if (std::isnan(non_finite_)) return std::numeric_limits<double>::quiet_NaN();
  if (non_finite_ != 0) return non_finite_;
  Rounded total{0, 0};
  std::size_t left = parts_.size();
  while (left > 0 && total.error == 0) total = two_sum(total.sum, parts_[--left]);
  // An error of exactly half a step was rounded to even. If smaller parts have the same sign, the sum rounds the other
  // way.
  if (left > 0 && (total.error < 0) == (parts_[left - 1] < 0)) {
    const double tipped = total.sum + 2 * total.error;
    if (tipped - total.sum == 2 * total.error) return tipped;
  }
  return total.sum;
}

}  // namespace warpline::detail
