// PHOLD (Fujimoto 1990): each event sends one more, to its own LP or to a random one.

#include <warpline/warpline.hpp>

struct Settings {
  std::uint64_t lps = 1024;
  int start_events = 1;
  double remote = 0.25;
  double lookahead = 0.1;
  int work = 0;
};

struct Hop {};
using Context = warpline::Context<Settings, Hop>;

struct Phold {
  std::uint64_t churn = 0;

  static double delay(Context& ctx) {
    return ctx.data().lookahead + ctx.random().exponential(1 - ctx.data().lookahead);
  }

  static void init(Context& ctx) {
    ctx.link_any(ctx.data().lookahead);
    for (int i = 0; i < ctx.data().start_events; ++i) ctx.schedule(delay(ctx), Hop{});
  }

  void handle(Context& ctx, Hop hop) {
    for (int i = 0; i < ctx.data().work; ++i) churn = (churn ^ churn >> 29) * 0xbf58476d1ce4e5b9 + 1;
    const warpline::LpId target =
        ctx.random().chance(ctx.data().remote) ? ctx.random().index(ctx.lp_count()) : ctx.id();
    ctx.send(target, delay(ctx), hop);
  }
};

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("phold", "The PHOLD benchmark: events hop between LPs at random.");
  program.options().end = 100;
  program.option("--lps", &settings.lps, "LPs in total").at_least(1);
  program.option("--start-events", &settings.start_events, "Events that each LP starts with").at_least(0).for_init();
  program.option("--remote", &settings.remote, "Chance that an event goes to a random LP").at_least(0).at_most(1);
  program.option("--lookahead", &settings.lookahead, "Fixed part of the mean delay of 1").at_least(0).at_most(1);
  program.option("--work", &settings.work, "Rounds of arithmetic per event").at_least(0);
  return program.run(argc, argv, [&] {
    warpline::Model<Context, Phold> model(settings);
    model.declare_movable();
    model.add<Phold>(settings.lps);
    return model;
  });
}
