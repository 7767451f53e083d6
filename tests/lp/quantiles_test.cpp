#include <gmock/gmock.h>

#include <cmath>
#include <warpline/warpline.hpp>

namespace warpline {
namespace {

TEST(Quantiles, AreExactForSmallWholeNumbers) {
  Quantiles quantiles;
  EXPECT_TRUE(std::isnan(quantiles.quantile(0.5)));
  for (int value = 100; value > 0; --value) quantiles.add(value);
  for (const int percent : {1, 7, 50, 95, 100}) EXPECT_EQ(quantiles.quantile(percent / 100.0), percent);
  EXPECT_EQ(quantiles.quantile(0), 1);
  EXPECT_THAT([&] { quantiles.quantile(95); },
              testing::ThrowsMessage<ModelError>("a quantile needs a share from 0 to 1, not 95"));
  EXPECT_THAT([&] { quantiles.add(not_a_number); }, testing::ThrowsMessage<ModelError>("quantiles got nan"));
  EXPECT_EQ(quantiles.quantile(0.5), 50);
}

TEST(Quantiles, KeepTheirBoundAtAnyScaleAndMergeInAnyOrder) {
  std::vector<double> values;
  std::array<Quantiles, 2> halves;
  for (int step = -500; step < 500; ++step) {
    values.push_back(std::sinh(step / 7.0));
    halves.at(values.size() % 2).add(values.back());
  }
  Quantiles whole = halves[0];
  whole.merge(halves[1]);
  halves[1].merge(halves[0]);
  EXPECT_EQ(whole, halves[1]);
  for (std::size_t place = 1; place <= values.size(); ++place) {
    ASSERT_NEAR(whole.quantile(place / 1000.0), values[place - 1], 0.004 * std::abs(values[place - 1]));
  }
}

}  // namespace
}  // namespace warpline
