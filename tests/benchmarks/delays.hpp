// The delay distributions that the plain heap and the Warpline model share, so that both do the same work.

#pragma once

#include <cmath>
#include <stdexcept>
#include <string>

namespace bench {

enum class Delays { exponential, bimodal, heavy_tailed };

inline Delays delays_named(const std::string& name) {
  if (name == "exponential") return Delays::exponential;
  if (name == "bimodal") return Delays::bimodal;
  if (name == "heavy-tailed") return Delays::heavy_tailed;
  throw std::invalid_argument("unknown delays: " + name);
}

/// A delay with mean 1, of which `lookahead` is fixed.
template <class Stream>
inline double draw_delay(Delays delays, double lookahead, Stream&& stream) {
  const double uniform = stream.uniform();
  if (delays == Delays::exponential) return lookahead - (1 - lookahead) * std::log(uniform);
  if (delays == Delays::bimodal) {
    // Nine in ten are a thousand times shorter than the rest.
    const double mean = stream.uniform() < 0.9 ? 0.01 : 9.91;
    return lookahead - (1 - lookahead) * mean * std::log(uniform);
  }
  // Lomax with shape 1.5, whose variance is infinite.
  return lookahead + (1 - lookahead) * 0.5 * (std::pow(uniform, -1 / 1.5) - 1);
}

}  // namespace bench
