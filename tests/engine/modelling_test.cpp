#include <gmock/gmock.h>

#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace modelling {
namespace {

using namespace scripted;
using namespace testing_modes;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using warpline::Last;

std::vector<double> values_of(const warpline::Result& result) { return result.tables.at("rows").numbers.at("value"); }

TEST(AbsoluteTimes, AreKeptToTheBitAndCheckedAgainstTheLookahead) {
  const auto sending = [](const std::function<void(Context&)>& send) {
    return model_of({2,
                     [](Actor&, Context& ctx) {
                       ctx.link_any(0.1);
                       if (ctx.id() == 0) ctx.schedule_at(0.7, Note{});
                     },
                     [=](Actor&, Context& ctx, std::int64_t) {
                       if (ctx.id() == 0) send(ctx);
                     }});
  };
  static_assert(0.7 + 0.1 - 0.7 < 0.1);
  EXPECT_EQ(run_everywhere(sending([](Context& ctx) { ctx.send_at(1, 0.7 + 0.1, Note{}); })).final_time, 0.7 + 0.1);
  EXPECT_THAT(error_everywhere(sending([](Context& ctx) { ctx.send(1, 0.7 + 0.1 - 0.7, Note{}); })),
              HasSubstr("use send_at"));
  EXPECT_THAT(error_everywhere(sending([](Context& ctx) { ctx.send_at(1, 0.75, Note{}); })),
              HasSubstr("lookahead 0.1"));
  EXPECT_THAT(error_everywhere(sending([](Context& ctx) { ctx.schedule_at(0.5, Note{}); })), HasSubstr("the time 0.5"));
}

TEST(RunningLast, ComesAfterAllZeroDelayEventsAgainAndAgain) {
  const auto init = [](Actor&, Context& ctx) {
    ctx.link_any(0);
    if (ctx.id() == 0) ctx.schedule(1, Note{100}, Last{});
    if (ctx.id() == 1) ctx.schedule(1, Note{3}, warpline::Priority{127});
  };
  const auto on_note = [](Actor&, Context& ctx, std::int64_t value) {
    ctx.record(Row{value});
    if (value == 100) ctx.schedule(0, Note{200}, Last{});
    if (value == 100) ctx.send(1, 0, Note{2});
    if (value > 1 && value < 100) ctx.send(1 - ctx.id(), 0, Note{value - 1});
  };
  EXPECT_THAT(values_of(run_everywhere(model_of({2, init, on_note}), with_tables(1))),
              ElementsAre(3, 2, 1, 100, 2, 1, 200));
}

TEST(Cancelling, ThroughACopySucceedsOnlyOnce) {
  const auto init = [](Actor& actor, Context& ctx) {
    actor.timer = ctx.schedule(10, Note{});
    for (const double time : {1, 2}) ctx.schedule(time, Note{});
  };
  const auto on_note = [](Actor& actor, Context& ctx, std::int64_t) {
    warpline::EventHandle copy = actor.timer;
    ctx.record(Row{ctx.pending(copy)});
    ctx.record(Row{ctx.cancel(copy)});
  };
  EXPECT_THAT(values_of(run_everywhere(model_of({1, init, on_note}))), ElementsAre(1, 1, 0, 0));
}

TEST(Cancelling, IsRememberedByAnLpWhoseStopAtTime0IsUndone) {
  const auto init = [](Actor& actor, Context& ctx) {
    ctx.link_any(0);
    warpline::EventHandle copy = actor.timer = ctx.schedule(10, Note{});
    ctx.cancel(copy);
    ctx.schedule(ctx.id() == 3 ? 1 : 0, Note{ctx.id() == 0 ? 3000 : 0});
    if (ctx.id() == 2) ctx.schedule(0, Note{-1}, Last{});
  };
  // LP 2 stops unless it has heard from LP 0, which is slow. Meanwhile LP 3 makes their rank survey its timers.
  const auto on_note = [](Actor& actor, Context& ctx, std::int64_t value) {
    if (ctx.id() == 0) ctx.send(value > 1 ? 0 : 2, 0, Note{value > 1 ? value - 1 : 1});
    if (ctx.id() == 2 && value == 1) actor.memo = 1;
    if (ctx.id() == 2 && value == -1 && actor.memo == 0) return ctx.stop();
    if (ctx.id() == 3 || value == -1) ctx.record(Row{ctx.pending(actor.timer)});
  };
  EXPECT_THAT(values_of(run_everywhere(model_of({4, init, on_note}))), ElementsAre(0, 0));
}

TEST(Reports, GiveAQuantileOverAllLps) {
  const auto finish = [](const Actor&, warpline::Report& report) {
    warpline::Quantiles own;
    for (int value = 1; value <= 10; ++value) own.add(static_cast<double>(10 * report.id()) + value);
    report.quantile("p95", own, 0.95);
  };
  EXPECT_EQ(run_everywhere(model_of({10, nullptr, nullptr, nullptr, finish})).metrics.at("p95"), 95);
}

TEST(Reports, RefuseDataOfAnotherTypeButGiveABaseClass) {
  const auto finish = [](const Actor&, warpline::Report& report) { report.data<int>(); };
  EXPECT_THAT(error_everywhere(model_of({1, nullptr, nullptr, nullptr, finish})), HasSubstr("as a int, but it is a"));
  struct Derived : Note, Row {
  } const data{{1}, {2}};
  EXPECT_EQ(warpline::detail::DataType::of<Derived>().cast<Row>(&data).value, 2);
}

TEST(Tables, KeepTheSignOfAnEnum) {
  enum class Trend { down = -1, up = 1 };
  struct Turn {
    Trend trend;
  };
  Model model = model_of({1, [](Actor&, Context& ctx) { ctx.record(Turn{Trend::down}); }});
  model.table<Turn>("turns").column("trend", &Turn::trend);
  EXPECT_THAT(run_everywhere(model).tables.at("turns").numbers.at("trend"), ElementsAre(-1));
}

/// A context of its own, since the engine treats every model of a context that creates LPs differently.
struct Births {
  int count = 0;
};
using BirthContext = warpline::Context<Births, Note>;

struct Parent {
  static constexpr warpline::LpId fertile = 5;

  void init(BirthContext& ctx) {
    if (ctx.id() == fertile) ctx.schedule(1, Note{});
  }
  void handle(BirthContext& ctx, Note /*note*/) {
    std::set<warpline::LpId> ids;
    for (int birth = 0; birth < ctx.data().count; ++birth) ids.insert(ctx.create(Parent{}));
    ctx.require(std::ssize(ids) == ctx.data().count && ctx.home_of(*ids.rbegin()) == fertile, "wrong ids");
  }
};

TEST(LimitingCreators, RefusesTheOthersAndGivesTheChosenTheirIds) {
  constexpr int births = 40'000;  // over 2^32 / 2^17
  warpline::Model<BirthContext, Parent> model(Births{births});
  model.add<Parent>(1 << 17);
  EXPECT_THAT([&] { warpline::run(model); }, testing::ThrowsMessage<warpline::ModelError>(HasSubstr("used up")));
  model.limit_creators(4, 2);
  EXPECT_EQ(warpline::run_simulated(model, {}, 2).lps_created, births);
  model.limit_creators(6, 2);
  EXPECT_THAT([&] { warpline::run(model); }, testing::ThrowsMessage<warpline::ModelError>(HasSubstr("does not let")));
  EXPECT_THROW(model.limit_creators(0, 0), warpline::ModelError);
  EXPECT_THROW(model.limit_creators(1, 1 << 17), warpline::ModelError);
}

/// LPs 1 to 3 pass on that many events each, with no delay.
Model cycle(int children) {
  return model_of({5,
                   [](Actor&, Context& ctx) {
                     ctx.link_any(0);
                     if (ctx.id() == 0) ctx.send(1, 1, Note{});
                   },
                   [=](Actor&, Context& ctx, std::int64_t) {
                     for (int child = 0; child < children; ++child) ctx.send(ctx.id() % 3 + 1, 0, Note{});
                   }});
}

TEST(Cycles, AreNamedWithTheirLps) {
  warpline::Options options;
  options.zero_delay_limit = 500;
  EXPECT_THAT(error_everywhere(cycle(1), options),
              testing::EndsWith("through LP 1 (actor), LP 2 (actor), LP 3 (actor)"));
}

}  // namespace
}  // namespace modelling
