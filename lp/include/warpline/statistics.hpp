#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>

#include "warpline/context_base.hpp"
#include "warpline/quantiles.hpp"

// Statistics are plain members of an LP, so they roll back with it. All ignore what happens before the warm-up ends.

namespace warpline {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

class Counter {
 public:
  void add(const ContextBase& context, std::int64_t amount = 1) { value_ += context.warm() ? amount : 0; }
  std::int64_t value() const { return value_; }

  friend bool operator==(const Counter&, const Counter&) = default;

 private:
  std::int64_t value_ = 0;
};

/// The mean and variance of observations, by Welford's method (1962).
class Tally {
 public:
  void add(const ContextBase& context, double value) {
    if (context.warm()) observe(value);
  }
  /// The same in init or a handler. Elsewhere, as in finish, the value always counts.
  void add(double value) {
    if (!detail::RunningFrame::is_warming_up()) observe(value);
  }

  std::int64_t count() const { return count_; }
  double mean() const { return count_ > 0 ? mean_ : not_a_number; }
  /// The sample variance, with n - 1.
  double variance() const { return count_ > 1 ? squares_ / static_cast<double>(count_ - 1) : not_a_number; }
  double min() const { return count_ > 0 ? min_ : not_a_number; }
  double max() const { return count_ > 0 ? max_ : not_a_number; }

  friend bool operator==(const Tally&, const Tally&) = default;

 private:
  void observe(double value) {
    const double step = value - mean_;
    mean_ += step / static_cast<double>(++count_);
    squares_ += step * (value - mean_);
    min_ = std::min(min_, value);
    max_ = std::max(max_, value);
  }

  std::int64_t count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
  double min_ = forever;
  double max_ = -forever;
};

/// The mean over time of a level, such as a queue's length. The level starts at 0.
class TimeWeighted {
 public:
  void set(const ContextBase& context, double level) {
    area_ = area(context.warmup(), context.now());
    since_ = context.now();
    level_ = level;
  }

  double level() const { return level_; }
  /// `Report::time_mean` passes the right two times.
  double mean(Time warmup, Time end) const { return end > warmup ? area(warmup, end) / (end - warmup) : not_a_number; }

  friend bool operator==(const TimeWeighted&, const TimeWeighted&) = default;

 private:
  double area(Time warmup, Time end) const { return area_ + level_ * std::max(0.0, end - std::max(since_, warmup)); }

  double level_ = 0;
  Time since_ = 0;
  double area_ = 0;
};

/// Counts in equal bins from `low` up to, but not including, `high`.
template <std::size_t Bins>
class Histogram {
 public:
  /// It has no range, so it takes no value until one with a range is assigned to it.
  Histogram() = default;
  Histogram(double low, double high) : low_(low + 0.0), high_(high) {
    if (!(low < high && std::isfinite(high - low))) throw ModelError("a histogram cannot span ", low, " to ", high);
  }

  void add(const ContextBase& context, double value) {
    context.require(!std::isnan(value), "a histogram got nan");
    if (low_ == high_) [[unlikely]] {
      throw ModelError("a Histogram<", Bins, "> was given no range; declare it as `Histogram<", Bins,
                       "> name{low, high}`, or use Quantiles, which needs none");
    }
    if (!context.warm()) return;
    if (value < low_) {
      ++below_;
    } else if (value >= high_) {
      ++above_;
    } else {
      ++counts_[std::min(Bins - 1, static_cast<std::size_t>((value - low_) * Bins / (high_ - low_)))];
    }
  }

  const std::array<std::int64_t, Bins>& counts() const { return counts_; }
  std::int64_t below() const { return below_; }
  std::int64_t above() const { return above_; }

  friend bool operator==(const Histogram&, const Histogram&) = default;

 private:
  double low_ = 0;
  double high_ = 0;
  std::array<std::int64_t, Bins> counts_{};
  std::int64_t below_ = 0;
  std::int64_t above_ = 0;
};

}  // namespace warpline
