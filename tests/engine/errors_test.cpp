#include <gmock/gmock.h>

#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace {

using namespace scripted;
using namespace testing_modes;
using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;
using warpline::forever;

/// The error of three LPs, of which LP 1 has a link to LP 2 with lookahead 1, and does this at time 2.5.
std::string error_of(const std::function<void(Context&)>& mistake) {
  const auto init = [](Actor&, Context& ctx) {
    if (ctx.id() == 1) ctx.link(2, 1);
    if (ctx.id() == 1) ctx.schedule(2.5, Note{});
  };
  return error_everywhere(model_of({3, init, [&](Actor&, Context& ctx, std::int64_t) { mistake(ctx); }}));
}

auto names_the_event_and(const std::string& cause) {
  return AllOf(StartsWith("LP 1 (actor) failed at time 2.5 in event 'note': "), HasSubstr(cause));
}

TEST(Errors, ABadDelayNamesTheLpTheTimeAndTheValue) {
  const std::map<std::string, double> delays{{"-1", -1}, {"nan", warpline::not_a_number}, {"inf", forever}};
  for (const auto& delay : delays) {
    EXPECT_THAT(error_of([&](Context& ctx) { ctx.schedule(delay.second, Note{}); }),
                names_the_event_and("delay " + delay.first));
    EXPECT_THAT(error_of([&](Context& ctx) { ctx.send(2, delay.second, Note{}); }),
                names_the_event_and("delay " + delay.first));
  }
}

TEST(Errors, AnIllegalSendNamesItsDestination) {
  EXPECT_THAT(error_of([](Context& ctx) { ctx.send(3, 1, Note{}); }),
              names_the_event_and("LP 3, but the LPs are 0 to 2"));
  EXPECT_THAT(error_of([](Context& ctx) { ctx.send(~0ULL, 1, Note{}); }), names_the_event_and("18446744073709551615"));
  EXPECT_THAT(error_of([](Context& ctx) { ctx.send(0, 1, Note{}); }), names_the_event_and("LP 0 over no link"));
  EXPECT_THAT(error_of([](Context& ctx) { ctx.send(2, 0.5, Note{}); }),
              names_the_event_and("0.5, below the link's lookahead 1"));
}

TEST(Errors, OtherMistakesNameTheirCause) {
  EXPECT_THAT(error_of([](Context& ctx) { ctx.schedule(1, Note{}, {128}); }), names_the_event_and("priority 128"));
  EXPECT_THAT(error_of([](Context& ctx) { ctx.link(0, 1); }), names_the_event_and("only be called in init"));
  EXPECT_THAT(error_of([](Context& ctx) { ctx.require(false, "gate ", 7); }),
              names_the_event_and("check failed: gate 7"));
  EXPECT_THAT(error_of([](Context& ctx) { ctx.record(1); }), names_the_event_and("no table of that type"));
  EXPECT_THAT(error_of([](Context&) { throw 1; }), names_the_event_and("not a std::exception"));
}

TEST(Errors, AnErrorThatAStragglerUndoesIsNoError) {
  const warpline::Result result = warpline::run_simulated(model_of(named_script("rescue", 5000)), {}, 2);
  EXPECT_EQ(result.events_rolled_back, 1);
  EXPECT_EQ(result.final_time, 10);
}

TEST(Errors, TheRowsBeforeACommittedErrorAreKept) {
  const Model model = model_of(named_script("failure", 100));
  std::vector<warpline::Result> partial;
  for (const int ranks : {1, 4}) {
    try {
      warpline::run_simulated(model, with_tables(), ranks);
    } catch (const warpline::EventFailure& failure) {
      partial.push_back(*failure.partial);
    }
  }
  ASSERT_EQ(partial.size(), 2);
  const std::vector<double>& lps = partial[0].tables.at("rows").numbers.at("lp");
  EXPECT_EQ(std::count(lps.begin(), lps.end(), 3), 99);
  expect_same_tables(partial[1], partial[0]);
}

TEST(Errors, AnEndlessZeroDelayLoopEndsAtTheLimit) {
  warpline::Options options;
  options.zero_delay_limit = 100;
  EXPECT_EQ(error_everywhere(model_of(named_script("chain", 100)), options), "no error");
  EXPECT_THAT(error_everywhere(model_of(named_script("chain", 101)), options),
              AllOf(HasSubstr("more than 100 zero-delay events"), HasSubstr("--zero-delay-limit")));
}

TEST(Errors, AFailedInitOrFinishNamesTheLowestLp) {
  const auto init = [](Actor&, Context& ctx) { ctx.require(ctx.id() < 2, "too many"); };
  EXPECT_EQ(error_everywhere(model_of({6, init})), "LP 2 (actor) failed in init: check failed: too many");
  const auto finish = [](const Actor&, warpline::Report& report) { report.column(report.id() < 3 ? "a" : "a/b", 1); };
  EXPECT_THAT(error_everywhere(model_of({6, nullptr, nullptr, nullptr, finish})),
              StartsWith("LP 3 (actor) failed in finish: 'a/b'"));
}

}  // namespace
