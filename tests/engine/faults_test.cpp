#include <gmock/gmock.h>
#include <sys/resource.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <ctime>
#include <mutex>

#include "lp/faults/runtime_code.hpp"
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
    EXPECT_FALSE(std::current_exception()) << crash.name;
    EXPECT_EQ(std::uncaught_exceptions(), 0) << crash.name;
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

TEST_F(Faults, AnEndlessLoopIsLeftEvenUnderALock) {
  static std::mutex mutex;
  const auto loop_under_lock = [] {
    const std::scoped_lock lock(mutex);
    spin_for(1000);
  };
  EXPECT_EQ(warpline::run_simulated(race(loop_under_lock), {}, 2).faults_contained, 1U);
  EXPECT_TRUE(std::unique_lock(mutex, std::try_to_lock));
}

TEST_F(Faults, WhatCannotBeGivenBackIsNotTakenInSpeculation) {
  static std::atomic_flag flag;
  static std::once_flag once;
  static bool was_called = false;
  warpline::run_simulated(race([] { flag.test_and_set(); }), {}, 2);
  warpline::run_simulated(race([] { std::call_once(once, [] { was_called = true; }); }), {}, 2);
  EXPECT_FALSE(flag.test());
  EXPECT_FALSE(was_called);
}

TEST_F(Faults, AWriteToTheEndOfAVectorHarmsNothing) {
  const auto write_to_ends = [] {
    std::vector<std::array<std::int64_t, 3>> full(1);  // fills its block of the heap to the last byte
    const std::vector<std::array<std::int64_t, 3>> neighbour(1);
    full.end()->fill(-1);
    std::vector<std::vector<int>> lines(2, std::vector<int>(100));
    lines.pop_back();
    EXPECT_EQ(lines.end()->data(), nullptr);
    *lines.end() = std::vector<int>(200);  // would free the popped line again
  };
  EXPECT_EQ(warpline::run_simulated(race(write_to_ends), {}, 2).faults_contained, 0U);
}

TEST_F(Faults, ManySmallAllocationsAreBoundedWhateverOtherHandlersTake) {
  using namespace scripted;
  constexpr std::size_t block = 1 << 20;
  static std::size_t blocks = 0;
  const auto allocate = [](std::size_t most) {
    for (blocks = 0; blocks < most; ++blocks) ::operator delete(::operator new(block));
  };
  Script script{2,
                [](Actor&, Context& ctx) {
                  ctx.link_any(0);
                  if (ctx.id() == 1) ctx.schedule(0, Parcel{});
                  ctx.schedule(ctx.id() == 0 ? 1 : 10, Note{});
                },
                [&](Actor& actor, Context& ctx, std::int64_t value) {
                  actor.memo += value;
                  if (ctx.id() == 1 && actor.memo == 0) allocate(SIZE_MAX);
                  if (ctx.id() == 0 && actor.count < 5000) ctx.schedule(0.001, Note{});
                  if (actor.count == 5000) ctx.send(1, 1, Note{1});
                },
                [&](Actor&, Context&, const Parcel&) { allocate(1000); }};
  warpline::Options options;
  options.partition = "block";
  EXPECT_GE(warpline::run_simulated(model_of(script), options, 2).faults_contained, 1U);
  EXPECT_LE(blocks * block, std::size_t{64} << 20);
}

TEST_F(Faults, OnlyWholeNamesMarkALibraryThatMustNotBeLeft) {
  using warpline::detail::RuntimeCode;
  for (const char* path : {"/lib/libc.so.6", "/lib/libc-2.28.so", "/lib64/ld-linux-x86-64.so.2", "libgomp.so.1",
                           "/site/libgomp-a34b3233.so.1", "/lib/libopen-pal.so.40", "/lib/libstdc++.so.6"})
    EXPECT_TRUE(RuntimeCode::is_runtime_library(path)) << path;
  for (const char* path : {"/opt/libcompute.so", "libcomponents.so", "/libc.d/libnissan.so", "libc-parts.so", ""})
    EXPECT_FALSE(RuntimeCode::is_runtime_library(path)) << path;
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
