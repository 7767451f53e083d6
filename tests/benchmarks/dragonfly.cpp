// A dragonfly network under a bulk-synchronous application. Times are in nanoseconds.
//
// The routers of a group are all linked to each other, and every two groups share one long link. So the lookahead is
// 300 between groups, 30 within one, and 0 between a host and its adapter. The LPs are numbered by kind, not by group.

#include <array>
#include <deque>
#include <map>
#include <vector>
#include <warpline/warpline.hpp>

namespace {

using warpline::LpId;
using warpline::Time;

constexpr Time transmission = 40;  // of one packet
constexpr int buffer_packets = 8;

/// One end of a link.
struct Socket {
  LpId lp = 0;
  unsigned port = 0;
  Time latency = 0;
};

/// A router has `concentration` ports to adapters, then one for each router of its group, then `concentration` to other
/// groups.
struct Topology {
  unsigned concentration = 4;

  unsigned group_size() const { return 2 * concentration; }
  unsigned groups() const { return group_size() * concentration + 1; }
  unsigned routers() const { return groups() * group_size(); }
  unsigned hosts() const { return routers() * concentration; }
  unsigned first_long_port() const { return concentration + group_size(); }
  LpId adapter_lp(unsigned host) const { return routers() + host; }
  LpId host_lp(unsigned host) const { return routers() + hosts() + host; }
  Socket router_of(unsigned host) const { return {host / concentration, host % concentration, 20}; }

  /// Where the link from group `from` to group `to` leaves `from`.
  Socket gateway(unsigned from, unsigned to) const {
    const unsigned link = to < from ? to : to - 1;
    return {from * group_size() + link / concentration, first_long_port() + link % concentration, 300};
  }

  Socket far_end(unsigned router, unsigned port) const {
    const unsigned group = router / group_size();
    const unsigned place = router % group_size();
    if (port < concentration) return {adapter_lp(router * concentration + port), 0, 20};
    if (port < first_long_port()) return {group * group_size() + port - concentration, concentration + place, 30};
    const unsigned link = place * concentration + port - first_long_port();
    return gateway(link < group ? link : link + 1, group);
  }

  /// By the shortest path.
  unsigned port_toward(unsigned router, unsigned host) const {
    Socket exit = router_of(host);
    if (exit.lp / group_size() != router / group_size()) exit = gateway(router / group_size(), exit.lp / group_size());
    return exit.lp == router ? exit.port : concentration + exit.lp % group_size();
  }
};

struct Message {
  unsigned to = 0;
  unsigned step = 0;
  unsigned packets = 0;
};
struct Packet {
  Message message;
  std::uint16_t port = 0;  // by which it came in
  std::uint8_t lane = 0;   // the virtual channel: 1 after the long link, so that full buffers form no cycle
  bool is_last = false;
};
struct Credit {
  unsigned port = 0;
  unsigned lane = 0;
};
struct Sent {
  unsigned port = 0;
};
struct Computed {};
using Context = warpline::Context<Topology, Message, Packet, Credit, Sent, Computed>;

/// An output port with flow control by credits.
struct Port {
  std::array<std::deque<Packet>, 2> queues;
  std::array<int, 2> credits{buffer_packets, buffer_packets};
  bool is_busy = false;

  /// Sends a packet if one can go, and then tells `on_leaving`.
  template <class OnLeaving>
  void try_send(Context& ctx, unsigned number, const Socket& far_end, const OnLeaving& on_leaving) {
    for (const std::uint8_t lane : {1, 0}) {
      if (is_busy || queues[lane].empty() || credits[lane] == 0) continue;
      const Packet packet = queues[lane].front();
      queues[lane].pop_front();
      --credits[lane];
      is_busy = true;
      ctx.schedule(transmission, Sent{number});
      ctx.send(far_end.lp, transmission + far_end.latency,
               Packet{packet.message, static_cast<std::uint16_t>(far_end.port), lane, packet.is_last});
      on_leaving(packet);
    }
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& queues& credits& is_busy;
  }
};

void return_credit(Context& ctx, const Socket& sender, const Packet& packet) {
  ctx.send(sender.lp, sender.latency, Credit{sender.port, packet.lane});
}

class Router {
 public:
  void init(Context& ctx) {
    ports_.resize(ctx.data().first_long_port() + ctx.data().concentration);
    for (unsigned port = 0; port < ports_.size(); ++port)
      if (const Socket end = ctx.data().far_end(ctx.id(), port); end.lp != ctx.id()) ctx.link(end.lp, end.latency);
  }

  void handle(Context& ctx, Packet packet) {
    const unsigned port = ctx.data().port_toward(ctx.id(), packet.message.to);
    ports_[port].queues[packet.port >= ctx.data().first_long_port() ? 1 : packet.lane].push_back(packet);
    forward(ctx, port);
  }

  void handle(Context& ctx, Credit credit) {
    ++ports_[credit.port].credits[credit.lane];
    forward(ctx, credit.port);
  }

  void handle(Context& ctx, Sent sent) {
    ports_[sent.port].is_busy = false;
    forward(ctx, sent.port);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& ports_;
  }

 private:
  void forward(Context& ctx, unsigned port) {
    const auto end_of = [&](unsigned number) { return ctx.data().far_end(ctx.id(), number); };
    ports_[port].try_send(ctx, port, end_of(port),
                          [&](const Packet& packet) { return_credit(ctx, end_of(packet.port), packet); });
  }

  std::vector<Port> ports_;
};

/// Cuts its host's messages into packets. Those of one message keep their order, so the last one completes it.
class Adapter {
 public:
  static void init(Context& ctx) {
    ctx.link(router(ctx).lp, router(ctx).latency);
    ctx.link(ctx.data().host_lp(host(ctx)), 0);
  }

  void handle(Context& ctx, Message message) {
    for (unsigned left = message.packets; left > 0; --left) port_.queues[0].push_back({message, 0, 0, left == 1});
    inject(ctx);
  }

  static void handle(Context& ctx, Packet packet) {
    ctx.require(packet.message.to == host(ctx), "a packet reached the wrong host");
    return_credit(ctx, router(ctx), packet);
    if (packet.is_last) ctx.send(ctx.data().host_lp(host(ctx)), 0, packet.message);
  }

  void handle(Context& ctx, Credit credit) {
    ++port_.credits[credit.lane];
    inject(ctx);
  }

  void handle(Context& ctx, Sent /*event*/) {
    port_.is_busy = false;
    inject(ctx);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& port_;
  }

 private:
  static unsigned host(const Context& ctx) { return ctx.id() - ctx.data().adapter_lp(0); }
  static Socket router(const Context& ctx) { return ctx.data().router_of(host(ctx)); }
  void inject(Context& ctx) {
    port_.try_send(ctx, 0, router(ctx), [](const Packet& /*packet*/) {});
  }

  Port port_;
};

/// Repeats three things: it computes, swaps large messages with six neighbours, and passes a dissemination barrier.
/// The swap and each round of the barrier are a step, which ends when that step's messages have come.
class Host {
 public:
  void init(Context& ctx) {
    ctx.link(ctx.data().adapter_lp(number(ctx)), 0);
    compute(ctx);
  }

  void handle(Context& ctx, Computed /*event*/) {
    for (const unsigned distance : {1, 10, 100}) {
      send(ctx, distance, halo_packets);
      send(ctx, ctx.data().hosts() - distance % ctx.data().hosts(), halo_packets);
    }
    barrier_distance_ = 1;
    take_steps(ctx);
  }

  void handle(Context& ctx, Message message) {
    --awaited_[message.step];
    take_steps(ctx);
  }

  void finish(warpline::Report& report, warpline::StopReason /*why*/) const {
    report.min("fewest_iterations", iterations_);
    report.max("most_iterations", iterations_);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& awaited_& step_& barrier_distance_& iterations_;
  }

 private:
  static constexpr unsigned halo_packets = 16;

  static unsigned number(const Context& ctx) { return ctx.id() - ctx.data().host_lp(0); }

  void compute(Context& ctx) {
    barrier_distance_ = 0;
    ctx.schedule(20'000 + ctx.random().exponential(1'000), Computed{});
  }

  /// All hosts do the same, so each gets as many messages in a step as it sends.
  void send(Context& ctx, unsigned distance, unsigned packets) {
    const unsigned to = (number(ctx) + distance) % ctx.data().hosts();
    ctx.send(ctx.data().adapter_lp(number(ctx)), 0, Message{to, step_, packets});
    ++awaited_[step_];
  }

  void take_steps(Context& ctx) {
    while (barrier_distance_ != 0 && awaited_[step_] == 0) {
      awaited_.erase(step_++);
      if (barrier_distance_ < ctx.data().hosts()) {
        send(ctx, barrier_distance_, 1);
        barrier_distance_ *= 2;
      } else {
        ++iterations_;
        compute(ctx);
      }
    }
  }

  std::map<unsigned, int> awaited_;  // by step; negative where messages came early
  unsigned step_ = 0;
  unsigned barrier_distance_ = 0;  // of the next round; 0 while computing
  int iterations_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
  Topology topology;
  warpline::Program program("bench-dragonfly", "A dragonfly network, for scripts/bench. Times are in nanoseconds.");
  program.options().end = 300'000;
  program.option("--concentration", &topology.concentration, "Hosts and long links of a router; 4 gives 2,376 LPs")
      .at_least(1)
      .at_most(16);
  return program.run(argc, argv, [&] {
    warpline::Model<Context, Router, Adapter, Host> model(topology);
    model.declare_movable();
    model.add<Router>(topology.routers());
    model.add<Adapter>(topology.hosts());
    model.add<Host>(topology.hosts());
    return model;
  });
}
