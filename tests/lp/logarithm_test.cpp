#include "warpline/detail/logarithm.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace {

TEST(QuickLog, AgreesWithTheCLibraryNearZeroAndNearOne) {
  std::mt19937_64 random(1);
  for (int sample = 0; sample < 200'000; ++sample) {
    const double small = std::ldexp(static_cast<double>(random() >> 11 | 1ULL << 52), -53 - sample % 53);
    for (const double value : {small, 1 - small}) {
      ASSERT_NEAR(warpline::detail::quick_log(value), std::log(value), -std::log(value) * 1e-15) << value;
    }
  }
}

}  // namespace
