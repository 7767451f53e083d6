#include <gmock/gmock.h>

#include <utility>

#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace same_results {

using scripted::Actor, scripted::Context, scripted::Note, scripted::Row;
using testing::AllOf, testing::HasSubstr, testing::Not, testing::StartsWith;

/// Four LPs that tick once in each unit of time, and do `more` as they do.
std::string mismatch_of(const std::function<void(Actor&, Context&)>& more,
                        const std::function<void(const Actor&, warpline::Report&)>& finish = nullptr) {
  const auto tick = [](Actor&, Context& ctx) { ctx.schedule(1, Note{}); };
  const auto on_note = [&](Actor& actor, Context& ctx, std::int64_t value) {
    if (value != 0) return;
    tick(actor, ctx);
    more(actor, ctx);
  };
  const scripted::Model model = scripted::model_of({4, tick, on_note, nullptr, finish});
  warpline::Options options = testing_modes::with_tables(5);
  options.tuning.without = {"spot-checks"};  // they would stop these models before their results could differ
  return testing_modes::message_of<warpline::Mismatch>([&] { warpline::assert_same_results(model, options); });
}

TEST(SameResults, SayWhatABrokenModelChanges) {
  // The sequential run comes first and has 20 ticks. So whatever depends on this changes from the second run on.
  int ticks = 0;
  const auto is_later_run = [&] { return ++ticks > 20; };

  const std::string of_state = mismatch_of([&](Actor& actor, Context&) { actor.memo = is_later_run() ? 1 : 0; });
  EXPECT_THAT(of_state, AllOf(StartsWith("the run on 2 simulated ranks"), HasSubstr("metric 'memo' is 4, not 0\n"),
                              HasSubstr("table 'lps', row 0: 'memo' is 1, not 0\n"), Not(HasSubstr("digest"))));
  ticks = 0;
  EXPECT_THAT(mismatch_of([&](Actor&, Context& ctx) {
                ctx.record(Row{0, is_later_run() && ctx.id() == 2 && ctx.now() > 1 ? "b" : "a"});
              }),
              HasSubstr("table 'rows', row 6 (time 2, LP 2): 'text' is b, not a\n"));
  ticks = 0;
  EXPECT_THAT(mismatch_of([&](Actor&, Context& ctx) { ctx.require(!is_later_run(), "too many"); }),
              AllOf(HasSubstr("it fails: LP 0"), HasSubstr("too many")));
}

TEST(SameResults, ShowWhereTheEventsPart) {
  // In event order each LP follows its predecessor. A rank that runs ahead of another breaks that.
  warpline::LpId last = 3;
  const std::string message = mismatch_of([&](Actor&, Context& ctx) {
    if (std::exchange(last, ctx.id()) != (ctx.id() + 3) % 4 && ctx.now() > 1) ctx.schedule(0, Note{1});
  });
  EXPECT_THAT(message, AllOf(HasSubstr("\ndigest is "), HasSubstr(", not 20\n"), HasSubstr("table 'trace', row ")));
}

TEST(SameResults, TakeNaNAsEqualAndCountRollbacks) {
  const auto report_nan = [](const Actor&, warpline::Report& report) {
    report.column("none", warpline::not_a_number);
    report.mean("none", warpline::Tally{});
  };
  EXPECT_EQ(mismatch_of([](Actor&, Context&) {}, report_nan), "no error");
  const scripted::Model chatter = scripted::model_of(scripted::named_script("chatter", 16));
  EXPECT_GT(warpline::assert_same_results(chatter, testing_modes::with_tables(50)).events_rolled_back, 0);
}

}  // namespace same_results
