// Logic simulation: array multipliers made of two-input gates with integer delays, fed with random operands.

#include <array>
#include <utility>
#include <vector>
#include <warpline/warpline.hpp>

namespace {

using warpline::LpId;
using warpline::Time;

constexpr Time wire_delay = 1;

enum class Function : std::uint8_t { input, all, any, differ };

struct Pin {
  LpId gate;
  std::uint8_t number;
};

struct Node {
  Function function;
  Time delay;
  std::vector<Pin> fan_out = {};
};

struct Netlist {
  std::vector<Node> nodes;
  Time period = 100;

  LpId input() {
    nodes.push_back({Function::input, 1});
    return nodes.size() - 1;
  }

  LpId gate(Function function, LpId first, LpId second) {
    nodes[first].fan_out.push_back({nodes.size(), 0});
    nodes[second].fan_out.push_back({nodes.size(), 1});
    nodes.push_back({function, function == Function::differ ? 3.0 : function == Function::any ? 2.0 : 1.0});
    return nodes.size() - 1;
  }

  /// Adds `bit` and `carry` to `sum`, and leaves the new carry in `carry`.
  void add(LpId bit, LpId& sum, LpId& carry) {
    const LpId half = gate(Function::differ, sum, bit);
    const LpId both = gate(Function::all, sum, bit);
    sum = gate(Function::differ, half, carry);
    carry = gate(Function::any, both, gate(Function::all, half, carry));
  }

  void add_multiplier(std::size_t bits) {
    const LpId zero = nodes.size();
    nodes.push_back({Function::all, 1});
    std::vector<LpId> operand(bits);
    for (LpId& bit : operand) bit = input();
    std::vector<LpId> product(2 * bits, zero);
    for (std::size_t row = 0; row < bits; ++row) {
      const LpId factor = input();
      LpId carry = zero;
      for (std::size_t bit = 0; bit < bits; ++bit)
        add(gate(Function::all, operand[bit], factor), product[row + bit], carry);
      product[row + bits] = carry;
    }
  }
};

struct Clock {};
struct Settle {};
struct Signal {
  std::uint8_t pin = 0;
  bool level = false;
};
using Context = warpline::Context<Netlist, Clock, Settle, Signal>;

class Gate {
 public:
  static void init(Context& ctx) {
    const Node& node = ctx.data().nodes[ctx.id()];
    for (const Pin& pin : node.fan_out) ctx.link(pin.gate, wire_delay);
    if (node.function == Function::input) ctx.schedule(1, Clock{});
  }

  void handle(Context& ctx, Clock clock) {
    drive(ctx, ctx.random().chance(0.5));
    ctx.schedule(ctx.data().period, clock);
  }

  void handle(Context& ctx, Signal signal) {
    inputs_[signal.pin] = signal.level;
    if (!std::exchange(settling_, true))
      ctx.schedule(ctx.data().nodes[ctx.id()].delay, Settle{}, warpline::Priority{1});
  }

  void handle(Context& ctx, Settle /*settle*/) {
    settling_ = false;
    const Function function = ctx.data().nodes[ctx.id()].function;
    const auto [first, second] = inputs_;
    drive(ctx, function == Function::all   ? first && second
               : function == Function::any ? first || second
                                           : first != second);
  }

  void finish(warpline::Report& report, warpline::StopReason /*why*/) const { report.sum("toggles", toggles_); }

 private:
  void drive(Context& ctx, bool level) {
    if (level == output_) return;
    output_ = level;
    ++toggles_;
    const Node& node = ctx.data().nodes[ctx.id()];
    for (const Pin& pin : node.fan_out) ctx.send(pin.gate, wire_delay, Signal{pin.number, level});
  }

  std::array<bool, 2> inputs_{};
  bool output_ = false;
  bool settling_ = false;
  int toggles_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
  unsigned bits = 32;
  unsigned circuits = 1;
  Time period = 100;
  warpline::Program program("bench-circuit", "Gate-level multipliers, for scripts/bench.");
  program.options().end = 2000;
  program.option("--bits", &bits, "Of each operand").at_least(1).at_most(1000);
  program.option("--circuits", &circuits, "Multipliers, which are not connected").at_least(1);
  program.option("--period", &period, "Time between two pairs of operands").at_least(1);
  return program.run(argc, argv, [&] {
    Netlist netlist{{}, period};
    for (unsigned circuit = 0; circuit < circuits; ++circuit) netlist.add_multiplier(bits);
    warpline::Model<Context, Gate> model(std::move(netlist));
    model.declare_movable();
    model.add<Gate>(model.data().nodes.size());
    return model;
  });
}
