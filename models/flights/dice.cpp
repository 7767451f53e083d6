#include "dice.hpp"

#include <numbers>

namespace flights {

const std::vector<float>& Dice::normals() {
  static const std::vector<float> quantiles = [] {
    constexpr std::size_t half = 8192;
    std::vector<float> points(2 * half);
    double score = 0;
    for (std::size_t index = 0; index < half; ++index) {
      const double share_within = (static_cast<double>(index) + 0.5) / half;
      for (int step = 0; step < 8; ++step) {  // Newton's, from the last quantile
        const double density = std::exp(-score * score / 2) * std::numbers::sqrt2 * std::numbers::inv_sqrtpi;
        score += (share_within - std::erf(score / std::numbers::sqrt2)) / density;
      }
      points[half + index] = static_cast<float>(score);
      points[half - 1 - index] = -points[half + index];
    }
    return points;
  }();
  return quantiles;
}

}  // namespace flights
