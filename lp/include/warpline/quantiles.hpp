#pragma once

#include <cstdint>
#include <vector>

#include "warpline/context_base.hpp"

namespace warpline {

/// The quantiles of observations, within 0.4%, with no range to give in advance. It counts the values, each rounded to
/// 8 significant bits, so whole numbers up to 256 stay exact, and merging gives the same in any order.
class Quantiles {
 public:
  void add(const ContextBase& context, double value) {
    if (context.warm()) observe(value);
  }
  /// The same in init or a handler. Elsewhere, as in finish, the value always counts.
  void add(double value) {
    if (!detail::RunningFrame::is_warming_up()) observe(value);
  }
  void merge(const Quantiles& other);

  std::int64_t count() const;
  /// The least value with at least that share of the observations at or below it. NaN where there are none.
  double quantile(double share) const;

  friend bool operator==(const Quantiles&, const Quantiles&) = default;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& values_& counts_;
  }

 private:
  void observe(double value);
  void add_rounded(double value, std::int64_t count);

  std::vector<double> values_;  // rising
  std::vector<std::int64_t> counts_;
};

}  // namespace warpline
