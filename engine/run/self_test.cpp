#include "engine/run/self_test.hpp"

#include <numeric>

#include "engine/check/replay.hpp"
#include "engine/check/thread_clock.hpp"
#include "lp/faults/signal_traps.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t most_tested_states = 1024;
constexpr std::size_t largest_tested_state = 64 << 20;  // the test holds it three more times

/// The first LP of each of the model's groups, if this rank holds it. Those LPs usually report the totals.
std::vector<LpHeader*> leading_lps(const Scheduler& scheduler) {
  constexpr std::size_t most = 64;
  const LpStore& lps = scheduler.lps();
  std::vector<LpHeader*> leading;
  for (const LpGroup& group : lps.model().groups) {
    const auto id = static_cast<std::uint32_t>(group.first);
    if (leading.size() < most && id < lps.model().lp_count && scheduler.share().owns(id))
      leading.push_back(&lps[scheduler.share().index_of(id)]);
  }
  return leading;
}

/// The leading LPs, and those whose examples are about to run again. A global may have an entry for each LP.
std::vector<LpHeader*> witnesses_of(const Scheduler& scheduler, std::span<const std::uint32_t> lps_of_examples) {
  std::vector<LpHeader*> witnesses = leading_lps(scheduler);
  for (const std::uint32_t id : lps_of_examples) {
    if (id < scheduler.lps().model().lp_count && scheduler.share().owns(id))
      witnesses.push_back(&scheduler.lps()[scheduler.share().index_of(id)]);
  }
  return witnesses;
}

/// The LPs whose states are tested. Their order is scattered, so a test that stops early still covers the whole rank.
std::vector<LpHeader*> sample_of_lps(const Scheduler& scheduler) {
  constexpr std::size_t most_created = 16;
  const LpStore& lps = scheduler.lps();
  std::vector<LpHeader*> sample = leading_lps(scheduler);
  const std::size_t leading = sample.size();
  for (const auto& [id, lp] : scheduler.dynamic_lps().roster().living) {
    if (sample.size() == leading + most_created) break;
    sample.push_back(&lp.header());
  }
  std::size_t step = multiply_high(lps.size(), golden_gamma);
  while (lps.size() > 0 && std::gcd(step, lps.size()) != 1) ++step;
  for (std::size_t count = 1; count <= std::min(lps.size(), most_tested_states); ++count)
    sample.push_back(&lps[count * step % lps.size()]);
  return sample;
}

class Tester {
 public:
  Tester(const RankPlan& plan, Time time, double seconds)
      : model_(plan.model), trial_(plan.model.types(), plan.constants, false), time_(time), seconds_(seconds) {}

  void test_states(const std::vector<LpHeader*>& lps) {
    constexpr std::size_t always_tested = 4;
    const double deadline = thread_seconds() + seconds_;
    for (std::size_t index = 0; index < lps.size() && !found_.fault; ++index) {
      if (index >= always_tested && thread_seconds() > deadline) return;
      test_state(*lps[index]);
    }
  }

  void test_examples(const Examples& examples, const std::vector<LpHeader*>& witnesses) {
    std::vector<Reported> before;
    before.reserve(witnesses.size());
    for (LpHeader* lp : witnesses) before.push_back(report_of(*lp));
    const Replay replay = Replay::of(trial_, examples, {.rounding = true}, true, seconds_);
    if (!replay.mismatch.empty())
      fail(concat("run again later or on another rank, ", replay.mismatch, blame_outside_state(replay.lp_type)));
    for (std::size_t index = 0; index < witnesses.size(); ++index) {
      LpHeader& lp = *witnesses[index];
      const std::string what = Comparison(trial_, lp.id, time_).between(before[index], report_of(lp));
      if (what.empty()) continue;
      fail(concat("the finish of ", model_.describe_lp(lp.id), " gives ", what, " though the LP has not changed",
                  blame_outside_state(type_of(lp).name)));
    }
  }

  const SelfTest& found() const { return found_; }

 private:
  const LpType& type_of(const LpHeader& lp) const { return model_.types().lp_types[lp.type]; }
  void fail(std::string fault) { found_.merge({std::move(fault), {}}); }

  Reported report_of(LpHeader& lp) {
    Reported reported = trial_.finish(lp.id, type_of(lp), type_of(lp).state_of(lp), time_);
    for (const auto& [name, value] : reported) found_.reported.insert(name);
    return reported;
  }

  void test_state(LpHeader& lp) {
    const LpType& type = type_of(lp);
    if (type.finish == nullptr) return;
    Outcome::Value stored{lp.type, {}};
    type.encode(type.state_of(lp), stored.second);
    if (stored.second.size() > largest_tested_state) return;
    const Comparison comparison(trial_, lp.id, time_);
    const Reported reported = report_of(lp);
    if (const std::string what = comparison.between(reported, trial_.finish(lp.id, stored, time_)); !what.empty()) {
      const bool is_repeatable = comparison.between(reported, report_of(lp)).empty();
      fail(concat("after ", model_.describe_lp(lp.id), " went through serialization, its finish gave ", what,
                  is_repeatable ? blame_serialize(type.name) : blame_outside_state(type.name)));
    } else if (trial_.finish_follows_pointer(lp.id, stored, time_)) {
      fail(blame_pointer("the state of " + type.name));
    }
  }

  const ModelBase& model_;
  Trial trial_;
  Time time_;
  double seconds_;  // for each test
  SelfTest found_;
};

}  // namespace

void SelfTest::merge(const SelfTest& other) {
  if (!fault) fault = other.fault;
  reported.insert(other.reported.begin(), other.reported.end());
}

SelfTest test_model(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, const Examples& examples,
                    bool serializes_states, Time time, double run_seconds) {
  const SignalTraps traps(false);
  Tester tester(plan, time, 1e-3 + 0.002 * run_seconds);
  together(cluster, [&] {
    constexpr std::size_t most_witnessed_examples = 16;
    std::vector<std::uint32_t> lps_of_examples;
    for (const ByteView example : examples.in_turns()) {
      if (lps_of_examples.size() < most_witnessed_examples)
        lps_of_examples.push_back(Examples::decoded(example).situation.lp);
    }
    std::vector<LpHeader*> witnesses;
    for (const auto& rank : ranks) {
      if (serializes_states) tester.test_states(sample_of_lps(rank->scheduler()));
      std::ranges::copy(witnesses_of(rank->scheduler(), lps_of_examples), std::back_inserter(witnesses));
    }
    if (!lps_of_examples.empty()) tester.test_examples(examples, witnesses);
  });
  SelfTest found = tester.found();
  merge_across(cluster, found);
  return found;
}

}  // namespace warpline::detail
