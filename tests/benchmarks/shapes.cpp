// Small models whose shapes are hard on an optimistic engine.

#include <cmath>
#include <map>
#include <string>
#include <vector>
#include <warpline/warpline.hpp>

namespace {

using warpline::LpId;
using warpline::Time;

struct Settings {
  LpId lps = 1000;
  Time lookahead = 1;
  Time lap = warpline::forever;
};

struct Tick {};
struct Message {};
struct Timeout {};
struct Traveller {
  std::string name;
  std::vector<LpId> route;
};
using Context = warpline::Context<Settings, Tick, Message, Timeout, Traveller>;

LpId next_on_ring(const Context& ctx) { return (ctx.id() + 1) % ctx.lp_count(); }

/// Passes messages round a ring, and sets a far timeout anew at each.
struct Timers {
  warpline::EventHandle timeout;

  static void init(Context& ctx) {
    ctx.link_any(ctx.data().lookahead);
    ctx.schedule(0, Message{});
  }
  void handle(Context& ctx, Message message) {
    ctx.cancel(timeout);
    timeout = ctx.schedule(1e9, Timeout{});
    ctx.send(next_on_ring(ctx), 1, message);
  }
  static void handle(Context& /*ctx*/, Timeout /*timeout*/) {}
};

/// LP 0 calls all others, and each answers at once.
struct Hub {
  static void init(Context& ctx) {
    if (ctx.id() != 0) return ctx.link(0, ctx.data().lookahead);
    for (LpId spoke = 1; spoke < ctx.lp_count(); ++spoke) ctx.link(spoke, ctx.data().lookahead);
    ctx.schedule(1, Tick{});
  }
  static void handle(Context& ctx, Tick tick) {
    for (LpId spoke = 1; spoke < ctx.lp_count(); ++spoke) ctx.send(spoke, ctx.data().lookahead, Message{});
    ctx.schedule(10, tick);
  }
  static void handle(Context& ctx, Message message) {
    if (ctx.id() != 0) ctx.send(0, ctx.data().lookahead, message);
  }
};

/// All LPs step together, and report to LP 0 at each step.
struct FanIn {
  static void init(Context& ctx) {
    ctx.link(0, ctx.data().lookahead);
    ctx.schedule(1, Tick{});
  }
  static void handle(Context& ctx, Tick tick) {
    ctx.send(0, ctx.data().lookahead, Message{});
    ctx.schedule(1, tick);
  }
  static void handle(Context& /*ctx*/, Message /*message*/) {}
};

/// A ring on which a quarter of the LPs are 20 times as busy as the others. That stretch goes round once in `lap`.
struct HotSpot {
  static void init(Context& ctx) {
    ctx.link(next_on_ring(ctx), ctx.data().lookahead);
    ctx.schedule(ctx.random().exponential(1), Tick{});
  }
  static void handle(Context& ctx, Tick tick) {
    const double place =
        static_cast<double>(ctx.id()) / static_cast<double>(ctx.lp_count()) - ctx.now() / ctx.data().lap;
    const bool is_hot = place - std::floor(place) < 0.25;
    ctx.schedule(ctx.random().exponential(is_hot ? 0.05 : 1), tick);
    if (ctx.random().chance(0.2)) ctx.send(next_on_ring(ctx), ctx.data().lookahead, Message{});
  }
  static void handle(Context& /*ctx*/, Message /*message*/) {}
};

/// A line of queues that LP 0 feeds. Nothing goes back.
struct Line {
  int jobs = 0;

  static void init(Context& ctx) {
    if (next_on_ring(ctx) != 0) ctx.link(next_on_ring(ctx), ctx.data().lookahead);
    if (ctx.id() == 0) ctx.schedule(0, Tick{});
  }
  void handle(Context& ctx, Tick tick) {
    ctx.schedule(ctx.random().exponential(1), tick);
    handle(ctx, Message{});
  }
  void handle(Context& ctx, Message /*job*/) {
    if (++jobs == 1) serve(ctx);
  }
  void handle(Context& ctx, Timeout /*done*/) {
    if (next_on_ring(ctx) != 0) ctx.send(next_on_ring(ctx), ctx.data().lookahead, Message{});
    if (--jobs > 0) serve(ctx);
  }
  static void serve(Context& ctx) { ctx.schedule(ctx.random().exponential(0.7), Timeout{}); }
};

/// Travellers carry a name and a route from town to town, so both states and payloads lie on the heap.
struct Town {
  std::map<std::string, int> visits;

  static void init(Context& ctx) {
    ctx.link_any(ctx.data().lookahead);
    for (int traveller = 0; traveller < 4; ++traveller)
      ctx.schedule(0, Traveller{"a traveller of the family " + std::to_string(ctx.random().index(16)), {}});
  }
  void handle(Context& ctx, Traveller traveller) {
    ++visits[traveller.name];
    if (traveller.route.size() == 16) traveller.route.clear();
    traveller.route.push_back(ctx.id());
    const LpId town = ctx.random().chance(0.25) ? ctx.random().index(ctx.lp_count()) : next_on_ring(ctx);
    ctx.send(town, ctx.data().lookahead + ctx.random().exponential(1), std::move(traveller));
  }
};

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  std::string shape = "timers";
  warpline::Program program("bench-shapes", "Hard shapes, for scripts/bench.");
  program.options().end = 100;
  program.option("--shape", &shape, "Which model").one_of({"timers", "hub", "fan-in", "hot-spot", "line", "towns"});
  program.option("--lps", &settings.lps, "LPs in total").at_least(2);
  program.option("--lookahead", &settings.lookahead, "Of every link").at_least(0).at_most(1);
  program.option("--lap", &settings.lap, "Time in which the hot spot goes round").above(0);
  return program.run(argc, argv, [&] {
    warpline::Model<Context, Timers, Hub, FanIn, HotSpot, Line, Town> model(settings);
    model.declare_movable();
    if (shape == "timers") model.add<Timers>(settings.lps);
    if (shape == "hub") model.add<Hub>(settings.lps);
    if (shape == "fan-in") model.add<FanIn>(settings.lps);
    if (shape == "hot-spot") model.add<HotSpot>(settings.lps);
    if (shape == "line") model.add<Line>(settings.lps);
    if (shape == "towns") model.add<Town>(settings.lps);
    return model;
  });
}
