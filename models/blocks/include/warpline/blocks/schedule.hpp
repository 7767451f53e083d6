#pragma once

#include <algorithm>
#include <cmath>
#include <vector>
#include <warpline/key.hpp>

#include "warpline/blocks/key_error.hpp"

namespace warpline {

/// A value that changes in steps, such as a rate or the staff on duty. Bad arguments throw KeyError.
class Schedule {
 public:
  struct Step {
    std::size_t index = 0;
    Time end = forever;
  };

  /// Each value holds from its time on. All repeat after `period`; without one, the last holds for ever.
  /// A value may be infinite, as for staff with no limit.
  Schedule(std::vector<Time> times, std::vector<double> values, Time period = forever)
      : times_(std::move(times)), values_(std::move(values)), period_(period) {
    if (values_.empty() || times_.size() != values_.size())
      throw KeyError("times", "there are ", times_.size(), " for ", values_.size(), " values");
    if (times_[0] != 0) throw KeyError("times", "the first must be 0, got ", times_[0]);
    for (std::size_t at = 0; at < size(); ++at) {
      if (!(values_[at] >= 0)) throw KeyError("values", "must not be negative, got ", values_[at]);
      if (!(end_of(at) > times_[at]))
        throw KeyError(at + 1 < size() ? "times" : "period", end_of(at), " must lie after ", times_[at]);
      if (period_ < forever) area_ += values_[at] * (end_of(at) - times_[at]);
    }
  }

  /// Steps of one length.
  static Schedule every(Time length, std::vector<double> values, bool repeat = true) {
    if (!(length > 0 && length < forever)) throw KeyError("every", "must be positive, got ", length);
    std::vector<Time> times;
    while (times.size() < values.size()) times.push_back(length * static_cast<double>(times.size()));
    const Time period = repeat ? length * static_cast<double>(values.size()) : forever;
    return {std::move(times), std::move(values), period};
  }

  std::size_t size() const { return values_.size(); }
  const std::vector<Time>& times() const { return times_; }
  const std::vector<double>& values() const { return values_; }
  Time period() const { return period_; }
  Time end_of(std::size_t index) const { return index + 1 < size() ? times_[index + 1] : period_; }
  /// In the long run.
  double mean() const { return period_ < forever ? area_ / period_ : values_.back(); }
  double at(Time time) const { return values_[step_at(time).index]; }

  /// Its end always lies after `time`.
  Step step_at(Time time) const {
    const Time start = period_ < forever ? period_ * std::floor(time / period_) : 0;
    const auto next = std::upper_bound(times_.begin() + 1, times_.end(), time - start);
    const auto index = static_cast<std::size_t>(next - times_.begin() - 1);
    if (start + end_of(index) > time) return {index, start + end_of(index)};
    const std::size_t after = (index + 1) % size();  // rounding hid that the step is over
    return {after, std::max(start + (after == 0 ? period_ : 0) + end_of(after), std::nextafter(time, forever))};
  }

  /// When the integral of the value from `time` on reaches `area`; `forever` if it never does. The values must be
  /// finite.
  Time time_after(Time time, double area) const {
    if (period_ < forever) {
      if (area_ == 0) return forever;
      const double periods = std::max(0.0, std::ceil(area / area_) - 1);
      time += periods * period_;
      area = std::max(0.0, area - periods * area_);
    }
    while (time < forever) {
      const auto [index, end] = step_at(time);
      const double value = values_[index];
      if (value > 0 && area <= value * (end - time)) return time + area / value;
      if (value > 0) area -= value * (end - time);
      time = end;
    }
    return forever;
  }

 private:
  std::vector<Time> times_;
  std::vector<double> values_;
  Time period_;
  double area_ = 0;  // of one period
};

}  // namespace warpline
