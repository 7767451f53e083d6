// PHOLD with what plain PHOLD lacks: other delays, uneven load, large states and simulated ranks.

#include <array>
#include <deque>
#include <iostream>
#include <warpline/warpline.hpp>

#include "delays.hpp"
#include "engine/cli/json_summary.hpp"

namespace {

struct Settings {
  std::uint64_t lps = 1024;
  int start_events = 1;
  double remote = 0.25;
  double lookahead = 0.1;
  int skew = 1;
  bench::Delays delays = bench::Delays::exponential;
};

struct Hop {
  std::uint64_t count = 0;
};
using Context = warpline::Context<Settings, Hop>;

/// A model that may stop the run pays for that, so it has a context of its own.
struct StoppingSettings : Settings {
  double stop_at = 0;
};
using StoppingContext = warpline::Context<StoppingSettings, Hop>;

// A state's `update` returns a number that steers the next hop, so a wrongly restored state changes the digest.

struct SmallState {
  std::uint64_t events = 0;

  std::uint64_t update(Hop /*hop*/) {
    ++events;
    return 0;
  }
};

template <std::size_t bytes>
struct ArrayState {
  std::array<std::uint64_t, bytes / sizeof(std::uint64_t)> cells{};

  std::uint64_t update(Hop hop) { return ++cells[hop.count % cells.size()]; }
};

struct DequeState {
  std::deque<std::uint64_t> recent = std::deque<std::uint64_t>(64);

  std::uint64_t update(Hop hop) {
    recent.push_back(hop.count);
    recent.pop_front();
    return recent.front();
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& recent;
  }
};

double draw_delay(auto& ctx) { return bench::draw_delay(ctx.data().delays, ctx.data().lookahead, ctx.random()); }

/// Each LP in the first half is `skew` times as likely as one in the second.
warpline::LpId draw_target(auto& ctx, std::uint64_t steer) {
  const warpline::LpId lps = ctx.lp_count();
  if (ctx.data().skew == 1) {
    const warpline::LpId target = ctx.random().index(lps);
    return steer == 0 ? target : (target + steer) % lps;
  }
  const warpline::LpId busy_slots = lps / 2 * ctx.data().skew;
  const warpline::LpId slots = busy_slots + lps - lps / 2;
  const warpline::LpId slot = (ctx.random().index(slots) + steer) % slots;
  return slot < busy_slots ? slot / ctx.data().skew : lps / 2 + slot - busy_slots;
}

template <class State, class Context>
struct Hopper : State {
  static void init(Context& ctx) {
    ctx.link_any(ctx.data().lookahead);
    const int events = ctx.data().start_events * (ctx.id() < ctx.lp_count() / 2 ? ctx.data().skew : 1);
    for (int i = 0; i < events; ++i) ctx.schedule(draw_delay(ctx), Hop{});
  }

  void handle(Context& ctx, Hop hop) {
    if constexpr (std::is_same_v<Context, StoppingContext>) {
      if (ctx.now() > ctx.data().stop_at) ctx.stop_run();
    }
    const std::uint64_t steer = State::update(hop);
    const warpline::LpId target = ctx.random().chance(ctx.data().remote) ? draw_target(ctx, steer) : ctx.id();
    ctx.send(target, draw_delay(ctx), Hop{hop.count + 1});
  }
};

template <class State, class Data>
warpline::ModelBase make_model(const Data& settings) {
  using Lp = Hopper<State, warpline::Context<Data, Hop>>;
  warpline::Model<warpline::Context<Data, Hop>, Lp> model(settings);
  model.declare_movable();
  model.template add<Lp>(settings.lps);
  return model;
}

/// `bench-model simulate RANKS LPS END` prints the JSON summary of a run on simulated ranks.
int simulate(int ranks, std::uint64_t lps, double end) {
  warpline::Options options;
  options.end = end;
  const warpline::Result result = warpline::run_simulated(make_model<SmallState>(Settings{.lps = lps}), options, ranks);
  std::cout << warpline::detail::json_summary(result, options);
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc == 5 && std::string_view(argv[1]) == "simulate") {
    return simulate(std::stoi(argv[2]), std::stoull(argv[3]), std::stod(argv[4]));
  }
  Settings settings;
  std::string delays = "exponential";
  std::string state = "small";
  unsigned save_interval = 0;
  double stop_at = 0;
  warpline::Program program("bench-model", "PHOLD's variations, for scripts/bench. Also: simulate RANKS LPS END.");
  program.options().end = 100;
  program.option("--lps", &settings.lps, "LPs in total").at_least(1);
  program.option("--start-events", &settings.start_events, "Events that each LP starts with").at_least(0);
  program.option("--remote", &settings.remote, "Chance that an event goes to a random LP").at_least(0).at_most(1);
  program.option("--lookahead", &settings.lookahead, "Fixed part of the mean delay of 1").at_least(0).at_most(1);
  program.option("--skew", &settings.skew, "Load on the first half of the LPs, over that on the second").at_least(1);
  program.option("--delays", &delays, "The rest of the delay").one_of({"exponential", "bimodal", "heavy-tailed"});
  program.option("--state", &state, "What each LP holds").one_of({"small", "4k", "64k", "deque"});
  program.option("--save-interval", &save_interval, "Events between saved states; 0 lets the engine choose");
  program.option("--stop-at", &stop_at, "An LP stops the run after this time; 0 is never. Needs --state 4k")
      .at_least(0);
  return program.run(argc, argv, [&] {
    settings.delays = bench::delays_named(delays);
    program.options().tuning.save_interval = save_interval;
    if (stop_at > 0 && state != "4k") throw warpline::InputError("--stop-at needs --state 4k");
    if (stop_at > 0) return make_model<ArrayState<4096>>(StoppingSettings{settings, stop_at});
    if (state == "4k") return make_model<ArrayState<4096>>(settings);
    if (state == "64k") return make_model<ArrayState<65536>>(settings);
    if (state == "deque") return make_model<DequeState>(settings);
    return make_model<SmallState>(settings);
  });
}
