#include "warpline/statistics.hpp"

#include <gmock/gmock.h>

#include "warpline/detail/exact_sum.hpp"
#include "warpline/report.hpp"

namespace warpline {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;
using testing::ThrowsMessage;

/// A context whose warm-up ends at 10.
class Statistics : public testing::Test {
 protected:
  Statistics() { frame.constants.warmup = 10; }

  const ContextBase& at(Time time) {
    frame.now = Key::start_of(time);
    return context;
  }

  detail::ModelTypes types;
  detail::Frame frame{types, {}};
  ContextBase context{frame};
  Report::Cells cells;
  detail::Metrics metrics;
  Report report{0, 10, 20, nullptr, cells, metrics, detail::DataType::of<void>()};
};

TEST_F(Statistics, ACounterCountsFromTheEndOfTheWarmUp) {
  Counter counter;
  counter.add(at(9.99), 100);
  counter.add(at(10));
  counter.add(at(11), 4);
  EXPECT_EQ(counter.value(), 5);
}

TEST_F(Statistics, ATallyReportsTheSampleMomentsAfterTheWarmUp) {
  Tally tally;
  tally.add(at(1), 1000);
  for (const double value : {3, 1, 5}) tally.add(at(10), value);
  report.column("x", tally);
  EXPECT_THAT(cells, ElementsAre(Pair("x.count", 3), Pair("x.mean", 3), Pair("x.deviation", 2), Pair("x.min", 1),
                                 Pair("x.max", 5)));
}

TEST_F(Statistics, ATallyKeepsASmallVarianceBesideALargeMean) {
  Tally tally;
  for (const double value : {4, 7, 13, 16}) tally.add(1e9 + value);
  EXPECT_DOUBLE_EQ(tally.variance(), 30);
}

TEST_F(Statistics, ATallyWithTooFewValuesGivesNan) {
  Tally tally;
  EXPECT_THAT((std::array{tally.mean(), tally.min(), tally.max()}), testing::Each(testing::IsNan()));
  tally.add(1);
  EXPECT_THAT(tally.variance(), testing::IsNan());
}

TEST_F(Statistics, ATimeWeightedMeanCarriesTheLevelOverTheWarmUpAndToTheEnd) {
  TimeWeighted queue;
  queue.set(at(2), 100);
  queue.set(at(8), 3);
  queue.set(at(12), 50);
  queue.set(at(12), 1);
  queue.set(at(17), 4);
  EXPECT_DOUBLE_EQ(report.time_mean(queue), (2 * 3 + 5 * 1 + 3 * 4) / 10.0);
  EXPECT_THAT(TimeWeighted().mean(10, 10), testing::IsNan());
}

TEST_F(Statistics, AHistogramBinHoldsItsLowerEdgeButNotItsUpper) {
  Histogram<2> histogram(1, 5);
  histogram.add(at(0), 2);
  for (const double value : {-forever, 1.0, 2.9, 3.0, 4.0, std::nextafter(5.0, 0.0), 5.0, 6.0, 7.0, forever}) {
    histogram.add(at(10), value);
  }
  report.column("h", histogram);
  EXPECT_THAT(cells, ElementsAre(Pair("h.below", 1), Pair("h.0", 2), Pair("h.1", 3), Pair("h.above", 4)));
}

TEST_F(Statistics, AHistogramWithNoRangeTakesNoValueEvenInTheWarmUp) {
  EXPECT_THAT([&] { Histogram<4>().add(at(0), 1); },
              testing::ThrowsMessage<ModelError>(testing::HasSubstr("no range")));
}

TEST_F(Statistics, AHistogramThatTheFirstReleaseStoredWithNoRangeKeepsItsBins) {
  struct {
    double low = -0.0;
    double high = 2;
    std::array<std::int64_t, 4> counts_below_and_above = {5, 6, 0, 7};
  } constexpr stored;
  auto histogram = std::bit_cast<Histogram<2>>(stored);
  histogram.add(at(10), 1.5);
  EXPECT_THAT(histogram.counts(), ElementsAre(5, 7));
  EXPECT_EQ(histogram.above(), 7);
}

TEST_F(Statistics, AHistogramRejectsNanAndAnEmptyRange) {
  EXPECT_THAT([&] { Histogram<2>(0, 1).add(at(10), not_a_number); }, ThrowsMessage<ModelError>(HasSubstr("nan")));
  EXPECT_THAT([] { return Histogram<2>(1, 1); }, ThrowsMessage<ModelError>("a histogram cannot span 1 to 1"));
  EXPECT_THAT([] { return Histogram<2>(0, forever); }, ThrowsMessage<ModelError>("a histogram cannot span 0 to inf"));
}

TEST_F(Statistics, MetricsCombineWhatTheLpsReport) {
  for (const double value : {2, 8}) {
    report.sum("sum", value);
    report.mean("mean", value, value);
    report.min("min", value);
    report.max("max", value);
  }
  report.mean("mean", Tally());
  EXPECT_EQ(metrics.at("sum").value(), 10);
  EXPECT_EQ(metrics.at("mean").value(), 6.8);
  EXPECT_EQ(metrics.at("min").value(), 2);
  EXPECT_EQ(metrics.at("max").value(), 8);
  EXPECT_THAT([&] { report.max("sum", 1); }, ThrowsMessage<ModelError>(HasSubstr("the metric 'sum'")));
}

double exact_sum(const std::vector<double>& terms) {
  detail::ExactSum sum;
  for (const double term : terms) sum.add(term);
  return sum.value();
}

TEST(ExactSum, KeepsWhatPlainAdditionLoses) {
  EXPECT_EQ(exact_sum({}), 0);
  EXPECT_EQ(exact_sum({1e100, 1, -1e100, 1e-100, -1}), 1e-100);
  EXPECT_EQ(exact_sum(std::vector(10, 0.1)), 1);
}

TEST(ExactSum, LetsATinyTermDecideARoundingTie) {
  EXPECT_EQ(exact_sum({1, 0x1p-53}), 1);
  EXPECT_EQ(exact_sum({1, 0x1p-53, 0x1p-200}), 1 + 0x1p-52);
  EXPECT_EQ(exact_sum({1 + 0x1p-52, 0x1p-53, -0x1p-200}), 1 + 0x1p-52);
}

TEST(ExactSum, PassesOnInfinitiesAndNan) {
  EXPECT_EQ(exact_sum({1, forever, -5}), forever);
  EXPECT_THAT(exact_sum({forever, 1, -forever}), testing::IsNan());
  EXPECT_THAT(exact_sum({1, not_a_number}), testing::IsNan());
}

TEST(ExactSum, EqualsTheRoundedIntegerSumHoweverTheTermsAreSplit) {
  __extension__ using Whole = __int128;
  RandomState state = RandomState::for_stream(1, 0, 0, 0);
  Random random(state);
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<detail::ExactSum> shares(1 + random.index(5));
    Whole whole = 0;
    for (int index = 0; index < 50; ++index) {
      const double term = std::ldexp(random.integer(-(1LL << 52), 1LL << 52), static_cast<int>(random.index(60)));
      whole += static_cast<Whole>(term);
      shares[random.index(shares.size())].add(term);
    }
    detail::ExactSum total;
    for (const detail::ExactSum& share : shares) total.add(share);
    ASSERT_EQ(total.value(), static_cast<double>(whole));
  }
}

}  // namespace
}  // namespace warpline
