// A cellular telephone network (PCS): cells on a torus hold calls, and hand them off as the callers move.

#include <cmath>
#include <deque>
#include <map>
#include <warpline/warpline.hpp>

namespace {

using warpline::LpId;
using warpline::Time;

struct Settings {
  unsigned side = 64;
  unsigned channels = 30;
  Time call_gap = 5;
  Time call_length = 120;
  Time stay = 90;
  Time signalling = 0.05;
  Time patience = 10;
  double hot_load = 1;
  Time hot_lap = warpline::forever;
};

struct NewCall {};
struct HangUp {
  std::uint32_t call = 0;
};
struct Leave {
  std::uint32_t call = 0;
};
struct HandOff {
  Time remaining = 0;
};
struct GiveUp {};
using Context = warpline::Context<Settings, NewCall, HangUp, Leave, HandOff, GiveUp>;

class Cell {
 public:
  static void init(Context& ctx) {
    for (unsigned direction = 0; direction < 4; ++direction) ctx.link(neighbour(ctx, direction), ctx.data().signalling);
    ctx.schedule(ctx.random().exponential(ctx.data().call_gap), NewCall{});
  }

  void handle(Context& ctx, NewCall event) {
    ctx.schedule(ctx.random().exponential(ctx.data().call_gap / load(ctx)), event);
    if (calls_.size() < ctx.data().channels) {
      connect(ctx, ctx.random().exponential(ctx.data().call_length));
    } else {
      ++blocked_;
    }
  }

  void handle(Context& ctx, HandOff hand_off) {
    if (calls_.size() < ctx.data().channels) {
      connect(ctx, hand_off.remaining);
    } else {
      waiting_.push_back({hand_off.remaining, ctx.schedule(ctx.data().patience, GiveUp{})});
    }
  }

  void handle(Context& ctx, HangUp hang_up) {
    ++completed_;
    release(ctx, hang_up.call);
  }

  void handle(Context& ctx, Leave leave) {
    const Time remaining = calls_.at(leave.call).hang_up.time() - ctx.now();
    ctx.send(neighbour(ctx, ctx.random().index(4)), ctx.data().signalling, HandOff{remaining});
    release(ctx, leave.call);
  }

  void handle(Context& /*ctx*/, GiveUp /*event*/) {
    waiting_.pop_front();
    ++dropped_;
  }

  void finish(warpline::Report& report, warpline::StopReason /*why*/) const {
    report.sum("completed", completed_);
    report.sum("blocked", blocked_);
    report.sum("dropped", dropped_);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& calls_& waiting_& next_call_& completed_& blocked_& dropped_;
  }

 private:
  struct Call {
    warpline::EventHandle hang_up;
    warpline::EventHandle leave;
  };
  struct Waiting {
    Time remaining = 0;
    warpline::EventHandle give_up;
  };

  static LpId neighbour(const Context& ctx, std::uint64_t direction) {
    const LpId side = ctx.data().side;
    const LpId step = direction % 2 == 0 ? 1 : side - 1;
    const LpId row = ctx.id() / side;
    const LpId column = ctx.id() % side;
    return direction < 2 ? row * side + (column + step) % side : (row + step) % side * side + column;
  }

  /// The hot spot is a square with a quarter of the side, and travels along the diagonal.
  static double load(const Context& ctx) {
    const Settings& settings = ctx.data();
    if (settings.hot_load == 1) return 1;
    const LpId side = settings.side;
    const LpId corner = static_cast<LpId>(ctx.now() / settings.hot_lap * settings.side) % side;
    const auto is_inside = [&](LpId place) { return (place + side - corner) % side < side / 4; };
    return is_inside(ctx.id() / side) && is_inside(ctx.id() % side) ? settings.hot_load : 1;
  }

  void connect(Context& ctx, Time length) {
    const std::uint32_t call = next_call_++;
    calls_[call] = {ctx.schedule(length, HangUp{call}),
                    ctx.schedule(ctx.random().exponential(ctx.data().stay), Leave{call})};
  }

  void release(Context& ctx, std::uint32_t id) {
    Call& call = calls_.at(id);
    ctx.cancel(call.hang_up);
    ctx.cancel(call.leave);
    calls_.erase(id);
    if (waiting_.empty()) return;
    ctx.cancel(waiting_.front().give_up);
    connect(ctx, waiting_.front().remaining);
    waiting_.pop_front();
  }

  std::map<std::uint32_t, Call> calls_;
  std::deque<Waiting> waiting_;
  std::uint32_t next_call_ = 0;
  int completed_ = 0;
  int blocked_ = 0;
  int dropped_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("bench-cellular", "A cellular network, for scripts/bench. Times are in seconds.");
  program.options().end = 1000;
  program.option("--side", &settings.side, "Cells along each side").at_least(2);
  program.option("--signalling", &settings.signalling, "How long a hand-off takes").at_least(0);
  program.option("--hot-load", &settings.hot_load, "Calls in the hot spot, over those elsewhere").at_least(1);
  program.option("--hot-lap", &settings.hot_lap, "Time in which the hot spot goes round").above(0);
  return program.run(argc, argv, [&] {
    warpline::Model<Context, Cell> model(settings);
    model.declare_movable();
    model.add<Cell>(LpId{settings.side} * settings.side);
    return model;
  });
}
