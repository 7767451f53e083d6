#include <gmock/gmock.h>

#include "tests/support/modes.hpp"

namespace counting {
namespace {

using namespace testing_modes;
using testing::ElementsAre;
using testing::HasSubstr;
using warpline::Time;

enum class Light : std::int8_t { on, off };
enum class Other { only };

struct Plan {
  std::vector<Time> times;  // at which every lamp comes on once more
  Light counted = Light::on;
};
struct Flick {};
using Context = warpline::Context<Plan, Flick>;

struct Lamp {
  static void init(Context& ctx) {
    ctx.count(Light::off, 10);
    for (const Time time : ctx.data().times) ctx.schedule_at(time, Flick{});
  }
  static void handle(Context& ctx, Flick /*flick*/) {
    ctx.count(ctx.data().counted);
    ctx.count(Light::off, -1);
  }
  static void finish(warpline::Report& report, warpline::StopReason /*why*/) {
    report.max("on", static_cast<double>(report.counts<Light>().back()[Light::on]));
  }
};

warpline::ModelBase lamps(const Plan& plan, Time period) {
  warpline::Model<Context, Lamp> model(plan);
  model.add<Lamp>(4);
  model.counts<Light>("lights", {"on", "off"}, period);
  return model;
}

TEST(Counts, HaveARowAtTheStartAndAfterEachPeriodWithAChange) {
  const warpline::Result result = run_everywhere(lamps({{0, 0.5, 2, 6.5, 9, 30}}, 2), with_tables(9.5));
  const auto& columns = result.tables.at("lights").numbers;
  EXPECT_THAT(columns.at("time"), ElementsAre(0, 2, 8, 9.5));
  EXPECT_THAT(columns.at("on"), ElementsAre(4, 12, 16, 20));
  EXPECT_THAT(columns.at("off"), ElementsAre(36, 28, 24, 20));
  EXPECT_EQ(result.metrics.at("on"), 20);
}

TEST(Counts, PutAChangeAtTheEndOfAPeriodIntoThatPeriod) {
  static_assert(3 * 0.1 / 0.1 > 3);
  const Time just_after = std::nextafter(9 * 0.1, 1.0);
  const warpline::Result result = run_everywhere(lamps({{3 * 0.1, just_after, 5}}, 0.1));
  EXPECT_THAT(result.tables.at("lights").numbers.at("time"), ElementsAre(0, 3 * 0.1, 1, 5));
}

TEST(Counts, SurviveAPeriodTooShortForTheClock) {
  const warpline::Result result = run_everywhere(lamps({{1e200, 1e300}}, 1e-200));
  EXPECT_THAT(result.tables.at("lights").numbers.at("time"), ElementsAre(0, 1e200, 1e300));
}

TEST(Counts, NameEachMistake) {
  for (const int value : {2, -1})
    EXPECT_THAT(error_everywhere(lamps({{1}, static_cast<Light>(value)}, 1)), HasSubstr("'lights' has no column"));
  for (const Time period : {0.0, -1.0, warpline::forever, warpline::not_a_number})
    EXPECT_THAT(message_of([&] { lamps({}, period); }), HasSubstr("must be a number above 0"));

  warpline::ModelBase model = lamps({}, 1);
  EXPECT_THAT(message_of([&] { model.table<Flick>("lights"); }), HasSubstr("need different names"));
  EXPECT_THAT(message_of([&] { model.counts<Light>("more", {"on"}, 1); }), HasSubstr("need different names"));
  EXPECT_THAT(message_of([&] { model.counts<Other>("other", {"time"}, 1); }), HasSubstr("time"));

  warpline::Model<Context, Lamp> undeclared;
  undeclared.add<Lamp>(4);
  EXPECT_THAT(message_of([&] { warpline::run(undeclared, {}); }), HasSubstr("declares no counts"));
}

}  // namespace
}  // namespace counting
