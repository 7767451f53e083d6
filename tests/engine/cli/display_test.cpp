#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "engine/cli/json_summary.hpp"
#include "engine/cli/progress_meter.hpp"
#include "engine/text/readable.hpp"

namespace warpline::detail {
namespace {

std::string json_of_metrics(std::map<std::string, double> metrics) {
  Result result;
  result.metrics = std::move(metrics);
  const std::string json = json_summary(result, {});
  return json.substr(json.find(R"("metrics")"));
}

TEST(Json, NumbersThatItCannotHoldBecomeNull) {
  EXPECT_EQ(json_of_metrics({{"a", std::nan("")}, {"b", -forever}, {"c", 0.1}, {"d", -60}, {"e", 1e300}}),
            R"("metrics": {"a": null, "b": null, "c": 0.1, "d": -60, "e": 1e+300}})"
            "\n");
}

TEST(Json, CountsKeepAll64Bits) {
  Result result;
  result.events_by_rank = {18446744073709551615U, 9007199254740993};
  EXPECT_THAT(json_summary(result, {}),
              testing::HasSubstr(R"("events_by_rank": [18446744073709551615, 9007199254740993], )"));
}

TEST(Json, TextIsEscapedAndBrokenUtf8Replaced) {
  EXPECT_EQ(json_of_metrics({{"\"\\,\n Zürich \xfc!\xc3", 1}}),
            "\"metrics\": {\"\\\"\\\\,\\n Zürich \ufffd!\ufffd\": 1}}\n");
}

TEST(Readable, NumbersCarryIntoTheNextUnit) {
  EXPECT_EQ(grouped_text(999), "999");
  EXPECT_EQ(grouped_text(1234567), "1,234,567");
  EXPECT_EQ(compact_text(999'700), "1M");
  EXPECT_EQ(duration_text(119.7), "2 min 0 s");
  EXPECT_EQ(duration_text(7500), "2 h 5 min");
}

TEST(ProgressMeter, ShowsGvtRateEfficiencyAndTimeLeft) {
  ProgressMeter meter(100);
  meter.update({25, 3000, 1000, 2});
  EXPECT_EQ(meter.bar(80), "[##......] 25% GVT 25, 1.5k events/s, efficiency 75.0%, 6 s left");
  EXPECT_EQ(meter.bar(11), "25% GVT 25");
}

TEST(ProgressMeter, PromisesNothingWithoutAnEndTime) {
  ProgressMeter meter(forever);
  meter.update({25, 3000, 0, 2});
  EXPECT_EQ(meter.bar(80), "GVT 25, 1.5k events/s, efficiency 100.0%");
}

TEST(ProgressMeter, FollowsAChangeOfPace) {
  ProgressMeter meter(1020);
  meter.update({990, 0, 0, 1});
  for (int second = 2; second <= 21; ++second) meter.update({989.0 + second, 0, 0, 1.0 * second});
  EXPECT_THAT(meter.bar(80), testing::EndsWith(", 10 s left"));
}

TEST(ProgressMeter, WritesToALogEverMoreRarely) {
  ProgressMeter meter(forever);
  std::vector<int> due;
  for (int second = 1; second <= 1000; ++second) {
    meter.update({0, 0, 0, 1.0 * second});
    if (meter.line_if_due()) due.push_back(second);
  }
  EXPECT_THAT(due, testing::ElementsAre(5, 10, 20, 40, 80, 160, 320, 620, 920));
}

}  // namespace
}  // namespace warpline::detail
