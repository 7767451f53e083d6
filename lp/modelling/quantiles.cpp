#include "warpline/quantiles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace warpline {

void Quantiles::observe(double value) {
  if (std::isnan(value)) throw ModelError("quantiles got nan");
  constexpr std::uint64_t step = std::uint64_t{1} << (52 - 7);
  const auto rounded = std::bit_cast<double>((std::bit_cast<std::uint64_t>(value) + step / 2) & ~(step - 1));
  // Dense values lie one step apart, so a value's index can be guessed from its distance to the middle one.
  if (const std::size_t middle = values_.size() / 2; middle > 0) {
    const std::size_t guess = rounded == 0 ? 0
                                           : middle + std::bit_cast<std::uint64_t>(rounded) / step -
                                                 std::bit_cast<std::uint64_t>(values_[middle]) / step;
    if (guess < values_.size() && values_[guess] == rounded) {
      ++counts_[guess];
      return;
    }
  }
  add_rounded(rounded + 0.0, 1);
}

void Quantiles::add_rounded(double value, std::int64_t count) {
  const auto place = std::lower_bound(values_.begin(), values_.end(), value);
  const auto index = place - values_.begin();
  if (place == values_.end() || *place != value) {
    values_.insert(place, value);
    counts_.insert(counts_.begin() + index, 0);
  }
  counts_.begin()[index] += count;
}

void Quantiles::merge(const Quantiles& other) {
  for (std::size_t index = 0; index < other.values_.size(); ++index)
    add_rounded(other.values_[index], other.counts_[index]);
}

std::int64_t Quantiles::count() const { return std::reduce(counts_.begin(), counts_.end()); }

double Quantiles::quantile(double share) const {
  if (!(share >= 0 && share <= 1)) throw ModelError("a quantile needs a share from 0 to 1, not ", share);
  const auto all = static_cast<double>(count());
  std::int64_t seen = 0;
  for (std::size_t index = 0; index < values_.size(); ++index) {
    seen += counts_[index];
    if (static_cast<double>(seen) / all >= share) return values_[index];  // 0.07 * 100 would be above 7
  }
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace warpline
