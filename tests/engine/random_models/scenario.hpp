#pragma once

#include <initializer_list>

#include "engine/cluster/simulated_cluster.hpp"
#include "tests/engine/random_models/actor.hpp"

namespace warpline::random_models {

/// A model, a way to run it and a network, all drawn from one seed.
class Scenario {
 public:
  explicit Scenario(std::uint64_t number) : seed(number), state_(RandomState::for_stream(number, 0, 0, 0)) {
    draw_lps();
    draw_events();
    draw_endings();
    draw_run();
    draw_engine();
    recipe.broadcast = dice().chance(0.1) ? 0.01 : 0;
    if (dice().chance(0.4)) options.tuning.shuffle_seed = 1 + dice().index(1000);
    if (options.sync == Sync::optimistic && dice().chance(0.5)) options.sync = Sync::automatic;
    options.balance = dice().chance(0.6) ? Balance::on : Balance::automatic;
    recipe.birth = one_of({0.0, 0.0, 0.05, 0.4});
    recipe.reply = one_of({0.0, 0.3});
    recipe.runs_last = one_of({0.0, 0.0, 0.1});
    recipe.exact_time = one_of({0.0, 0.3});
    recipe.crash = crashes::can_be_survived ? one_of({0.0, 0.5}) : 0;
    recipe.is_one_way = dice().chance(0.3);
    recipe.is_uneven = dice().chance(0.3);
    if (recipe.lookahead == 0 && dice().chance(0.1)) options.sync = Sync::conservative;
    // The others guard a resource, so a run without them may not end.
    for (const char* name :
         {"lookahead-distances", "null-messages", "memory-checkpoints", "catch-up", "pause-bound", "message-filling"}) {
      if (dice().chance(0.05)) options.tuning.without.emplace_back(name);
    }
    if (recipe.links == Links::neighbours && dice().chance(0.5)) options.partition = "graph";
  }

  std::string describe() const {
    return concat("scenario ", seed, " (", recipe.kinds.size(), " LPs, ", ranks, " ranks, ", to_text(options.sync),
                  "); replay it with WARPLINE_FIRST_SCENARIO=", seed, " WARPLINE_SCENARIOS=1");
  }

  std::uint64_t seed;
  Recipe recipe;
  bool may_stop_run = false;
  Options options;
  int ranks = 1;
  std::uint64_t polls_before_interrupt = 0;  // 0 for never
  detail::SimulatedCluster::Weather weather;

 private:
  Random dice() { return Random(state_); }

  template <class Value>
  Value one_of(std::initializer_list<Value> values) {
    return std::data(values)[dice().index(values.size())];
  }

  void draw_lps() {
    const bool mixed = dice().chance(0.6);
    recipe.kinds.resize(1 + dice().index(one_of({4, 12, 30, 90})));
    for (Kind& kind : recipe.kinds) kind = mixed ? one_of({Kind::plain, Kind::large, Kind::growing}) : Kind::plain;
    recipe.links = dice().chance(0.03) ? Links::none : one_of({Links::any, Links::neighbours});
    recipe.lookahead = one_of({0.0, 0.0, 0.0, 0.01, 0.1, 0.5, 1.0});
  }

  void draw_events() {
    recipe.start = dice().chance(0.05) ? 1e15 : 0;  // where small delays and lookaheads vanish
    recipe.grain = one_of({0.0, 0.0, 0.25, 1.0});
    recipe.start_events = one_of({1, 1, 2, 6});
    recipe.sends_per_lp = recipe.start_events + 2 + one_of({100, 300, 1000}) / static_cast<int>(recipe.kinds.size());
    recipe.priorities = one_of({0, 1, 127});
    recipe.longest_blob = one_of<std::size_t>({0, 0, 100, 5000});
    recipe.fan_out = one_of({0.0, 0.1, 0.5});
    recipe.remote = one_of({0.1, 0.5, 0.9, 1.0});
    recipe.least_delay = one_of({0.0, 0.0, 0.1, 0.5, 1.0});
    recipe.timer = one_of({0.0, 0.2, 0.7});
    recipe.row = one_of({0.0, 0.1, 0.8});
  }

  void draw_endings() {
    may_stop_run = dice().chance(0.3);
    recipe.own_end = one_of({0.0, 0.0, 0.3});
    recipe.stop_lp = one_of({0.0, 0.0, 0.02});
    recipe.stop_run = may_stop_run ? one_of({0.0, 0.003, 0.02}) : 0;
    recipe.error = dice().chance(0.15) ? one_of({0.003, 0.02}) : 0;
    recipe.false_alarm = one_of({0.0, 0.05, 0.5});
  }

  void draw_run() {
    options.seed = dice().bits();
    options.replication = dice().index(3);
    options.antithetic = dice().chance(0.1);
    options.end = recipe.start + one_of({forever, forever, forever, 4.0, 10.0, 30.0});
    if (dice().chance(0.05)) options.zero_delay_limit = 6;
    options.trace = dice().chance(0.5);
    options.keep_tables = true;
  }

  void draw_engine() {
    ranks = dice().chance(0.03) ? one_of({1, 64}) : 2 + static_cast<int>(dice().index(one_of({1, 3, 3, 7, 15, 63})));
    options.sync = recipe.lookahead > 0 && dice().chance(0.25) ? Sync::conservative : Sync::optimistic;
    options.partition = one_of({"block", "round-robin"});
    options.memory_limit = one_of<std::uint64_t>({1, 2'000, 20'000, 1 << 26, 1 << 26});
    options.tuning.window = one_of<std::size_t>({0, 0, 1, 5, 40, 10'000});
    options.tuning.batch = one_of<std::size_t>({0, 1, 3, 20});
    options.tuning.save_interval = one_of({1U, 2U, 5U, 100U});
    if (dice().chance(0.2)) options.tuning.without.emplace_back("safe-events");
    options.tuning.ignores_wall_clock = true;
    weather.mean_delay = one_of({0.0, 0.5, 2.0, 6.0});
    weather.stall_chance = one_of({0.0, 0.005, 0.03});
    weather.mean_stall = one_of({3.0, 30.0});
    if (dice().chance(0.1)) polls_before_interrupt = 1 + dice().index(40 * static_cast<std::uint64_t>(ranks));
  }

  RandomState state_;
};

}  // namespace warpline::random_models
