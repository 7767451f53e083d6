// A packet network: routers on a 3-D torus, with a queue at each port and flow control by credits.

#include <array>
#include <deque>
#include <warpline/warpline.hpp>

namespace {

using warpline::LpId;
using warpline::Time;

constexpr unsigned ports = 6;  // up and down in each dimension

struct Settings {
  unsigned side = 12;
  Time packet_gap = 2.5;
  Time transmission = 1;
  Time latency = 0.5;
  int credits = 16;
};

struct Generate {};
struct Packet {
  Time born = 0;
  std::uint32_t destination = 0;
  std::uint32_t came_by = ports;  // the sender's port
};
struct Sent {
  unsigned port = 0;
};
struct Credit {
  unsigned port = 0;
};
using Context = warpline::Context<Settings, Generate, Packet, Sent, Credit>;

class Router {
 public:
  void init(Context& ctx) {
    for (unsigned port = 0; port < ports; ++port) {
      ctx.link(neighbour(ctx, port), ctx.data().latency);
      ports_[port].credits = ctx.data().credits;
    }
    ctx.schedule(ctx.random().exponential(ctx.data().packet_gap), Generate{});
  }

  void handle(Context& ctx, Generate event) {
    ctx.schedule(ctx.random().exponential(ctx.data().packet_gap), event);
    handle(ctx, Packet{ctx.now(), static_cast<std::uint32_t>(ctx.random().index(ctx.lp_count()))});
  }

  void handle(Context& ctx, Packet packet) {
    if (packet.destination == ctx.id()) {
      ++delivered_;
      total_latency_ += ctx.now() - packet.born;
      return_credit(ctx, packet);
      return;
    }
    const unsigned port = port_toward(ctx, packet.destination);
    ports_[port].queue.push_back(packet);
    start_sending(ctx, port);
  }

  void handle(Context& ctx, Sent sent) {
    Port& port = ports_[sent.port];
    Packet packet = port.queue.front();
    port.queue.pop_front();
    port.busy = false;
    return_credit(ctx, packet);
    packet.came_by = sent.port;
    ctx.send(neighbour(ctx, sent.port), ctx.data().latency, packet);
    start_sending(ctx, sent.port);
  }

  void handle(Context& ctx, Credit credit) {
    ++ports_[credit.port].credits;
    start_sending(ctx, credit.port);
  }

  void finish(warpline::Report& report, warpline::StopReason /*why*/) const {
    report.sum("delivered", delivered_);
    report.sum("total_latency", total_latency_);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& ports_& delivered_& total_latency_;
  }

 private:
  struct Port {
    std::deque<Packet> queue;
    int credits = 0;
    bool busy = false;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
      archive& queue& credits& busy;
    }
  };

  static LpId neighbour(const Context& ctx, unsigned port) {
    const unsigned side = ctx.data().side;
    const unsigned stride = port < 2 ? 1 : port < 4 ? side : side * side;
    const auto id = static_cast<unsigned>(ctx.id());
    const unsigned place = id / stride % side;
    return id - place * stride + (place + (port % 2 == 0 ? 1 : side - 1)) % side * stride;
  }

  /// Dimension by dimension, the shorter way round.
  static unsigned port_toward(const Context& ctx, unsigned destination) {
    const unsigned side = ctx.data().side;
    auto here = static_cast<unsigned>(ctx.id());
    unsigned port = 0;
    for (; here % side == destination % side; here /= side, destination /= side) port += 2;
    return port + ((destination % side + side - here % side) % side <= side / 2 ? 0 : 1);
  }

  static void return_credit(Context& ctx, const Packet& packet) {
    if (packet.came_by < ports)
      ctx.send(neighbour(ctx, packet.came_by ^ 1), ctx.data().latency, Credit{packet.came_by});
  }

  void start_sending(Context& ctx, unsigned number) {
    Port& port = ports_[number];
    if (port.busy || port.queue.empty() || port.credits == 0) return;
    port.busy = true;
    --port.credits;
    ctx.schedule(ctx.data().transmission * ctx.random().uniform(0.2, 1), Sent{number});
  }

  std::array<Port, ports> ports_;
  int delivered_ = 0;
  double total_latency_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("bench-packets", "A torus of routers, for scripts/bench.");
  program.options().end = 500;
  program.option("--side", &settings.side, "Routers along each side").at_least(3).at_most(1000);
  program.option("--latency", &settings.latency, "Of a link").at_least(0);
  return program.run(argc, argv, [&] {
    warpline::Model<Context, Router> model(settings);
    model.declare_movable();
    model.add<Router>(LpId{settings.side} * settings.side * settings.side);
    return model;
  });
}
