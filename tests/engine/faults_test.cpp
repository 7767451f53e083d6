#include <gmock/gmock.h>
#include <sys/resource.h>

#include <chrono>
#include <csignal>
#include <ctime>
#include <mutex>

#include "tests/support/crashes.hpp"
#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace {

class Faults : public testing::Test {
 protected:
  void SetUp() override {
    if (!crashes::can_be_survived) GTEST_SKIP();
    const rlimit no_core_files{0, 0};
    setrlimit(RLIMIT_CORE, &no_core_files);
  }
};

/// At time 10 LP 1 calls `trouble`, unless it has heard from LP 0, which takes many steps to get there.
scripted::Model race(const std::function<void()>& trouble, bool is_rescued = true) {
  using namespace scripted;
  return model_of({2,
                   [](Actor&, Context& ctx) {
                     ctx.link_any(0);
                     ctx.schedule(ctx.id() == 0 ? 0 : 10, Note{});
                   },
                   [=](Actor& actor, Context& ctx, std::int64_t value) {
                     ctx.record(Row{value});
                     actor.memo += value;
                     if (ctx.id() == 1 && actor.memo == 0) trouble();
                     if (ctx.id() == 0 && actor.count < 5000) ctx.schedule(0.001, Note{});
                     if (actor.count == 5000 && is_rescued) ctx.send(1, 1, Note{1});
                   }});
}

void spin_for(double seconds) {
  const std::clock_t start = std::clock();
  while (static_cast<double>(std::clock() - start) < seconds * CLOCKS_PER_SEC) {
    for (volatile int turn = 0; turn < 10'000;) turn = turn + 1;
  }
}

TEST_F(Faults, OfEveryKindAreHarmlessInSpeculation) {
  for (const crashes::Crash& crash : crashes::all) {
    const scripted::Model model = race(crash.happen);
    const warpline::Result result = warpline::run_simulated(model, testing_modes::with_tables(), 2);
    EXPECT_EQ(warpline::differences(result, warpline::run(model, testing_modes::with_tables())), "") << crash.name;
    EXPECT_GE(result.faults_contained, 1U) << crash.name;
  }
}

TEST_F(Faults, ThatAreRealAreNamedAlikeInEveryMode) {
  for (const crashes::Crash& crash : crashes::all) {
    if (crash.signal.empty()) continue;
    EXPECT_THAT(testing_modes::error_everywhere(race(crash.happen, false)),
                testing::AllOf(testing::StartsWith("LP 1 (actor) failed at time 10 in event 'note': SIG"),
                               testing::HasSubstr(std::string(crash.signal))));
  }
}

TEST_F(Faults, ALongHandlerIsNoError) {
  const warpline::Result result = warpline::run_simulated(race([] { spin_for(0.4); }, false), {}, 2);
  EXPECT_EQ(result.events_committed, 5001U);
  EXPECT_EQ(result.faults_contained, 1U);
}

TEST_F(Faults, AStaticVariableThatIsSlowToMakeIsNotLeftHalfMade) {
  static int times_made = 0;
  const auto use = [] { [[maybe_unused]] static const int made = (++times_made, spin_for(0.3), 1); };
  EXPECT_EQ(warpline::run_simulated(race(use, false), {}, 2).events_committed, 5001U);
  EXPECT_EQ(times_made, 1);
}

TEST_F(Faults, ACrashLetsGoOfItsLocks) {
  static std::mutex mutex;
  const auto crash_under_locks = [] {
    const std::scoped_lock lock(mutex);
    [[maybe_unused]] static const int made = (crashes::all[0].happen(), 1);
  };
  EXPECT_THAT(testing_modes::error_everywhere(race(crash_under_locks, false)), testing::HasSubstr("SIGSEGV"));
}

TEST_F(Faults, AHostKeepsItsOwnSignalHandler) {
  static volatile std::sig_atomic_t calls = 0;
  const auto own = [](int /*number*/) { calls = calls + 1; };
  const auto before = std::signal(SIGSEGV, own);
  warpline::Options options;
  options.interrupted = [] { return calls == 0 && std::raise(SIGSEGV) != 0; };
  warpline::run(race([] {}), options);
  EXPECT_EQ(calls, 1);
  EXPECT_EQ(std::signal(SIGSEGV, before), +own);
}

}  // namespace
