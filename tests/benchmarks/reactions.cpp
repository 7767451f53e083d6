// Reversible binding, A + B <-> C, with diffusion on a torus, by the next-subvolume method. There is no lookahead: a
// molecule reaches the next subvolume at once, and that one draws its next event again.

#include <array>
#include <numeric>
#include <warpline/warpline.hpp>

namespace {

using warpline::LpId;

struct Settings {
  unsigned side = 256;
  int molecules = 12;  // of A and of B in each subvolume, at the start
  double binding = 0.1;
  double unbinding = 1;
  double diffusion = 1;
};

enum Species : unsigned { a, b, c, species_count };

struct Step {};
struct Molecule {
  Species species = a;
};
using Context = warpline::Context<Settings, Step, Molecule>;

class Subvolume {
 public:
  void init(Context& ctx) {
    for (unsigned direction = 0; direction < 4; ++direction) ctx.link(neighbour(ctx, direction), 0);
    counts_[a] = counts_[b] = ctx.data().molecules;
    draw_next_step(ctx);
  }

  void handle(Context& ctx, Step /*event*/) {
    const auto channel = ctx.random().choice(propensities(ctx.data()));
    if (channel < species_count) {
      --counts_[channel];
      ctx.send(neighbour(ctx, ctx.random().index(4)), 0, Molecule{static_cast<Species>(channel)});
    } else {
      const int bound = channel == species_count ? 1 : -1;
      counts_ = {counts_[a] - bound, counts_[b] - bound, counts_[c] + bound};
    }
    draw_next_step(ctx);
  }

  void handle(Context& ctx, Molecule molecule) {
    ++counts_[molecule.species];
    ctx.cancel(next_step_);
    draw_next_step(ctx);
  }

  void finish(warpline::Report& report, warpline::StopReason /*why*/) const {
    report.mean("a", counts_[a]);
    report.mean("b", counts_[b]);
    report.mean("c", counts_[c]);
  }

 private:
  static LpId neighbour(const Context& ctx, std::uint64_t direction) {
    const LpId side = ctx.data().side;
    const LpId stride = direction < 2 ? 1 : side;
    const LpId place = ctx.id() / stride % side;
    return ctx.id() - place * stride + (place + (direction % 2 == 0 ? 1 : side - 1)) % side * stride;
  }

  /// A jump of each species, then binding, then unbinding.
  std::array<double, species_count + 2> propensities(const Settings& rates) const {
    return {rates.diffusion * counts_[a], rates.diffusion * counts_[b], rates.diffusion * counts_[c],
            rates.binding * counts_[a] * counts_[b], rates.unbinding * counts_[c]};
  }

  void draw_next_step(Context& ctx) {
    const auto rates = propensities(ctx.data());
    const double total = std::accumulate(rates.begin(), rates.end(), 0.0);
    if (total > 0) next_step_ = ctx.schedule(ctx.random().exponential(1 / total), Step{});
  }

  std::array<int, species_count> counts_{};
  warpline::EventHandle next_step_;
};

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("bench-reactions", "Reaction and diffusion with no lookahead, for scripts/bench.");
  program.options().end = 4;
  program.option("--side", &settings.side, "Subvolumes along each side").at_least(2).at_most(10'000);
  return program.run(argc, argv, [&] {
    warpline::Model<Context, Subvolume> model(settings);
    model.declare_movable();
    model.add<Subvolume>(LpId{settings.side} * settings.side);
    return model;
  });
}
