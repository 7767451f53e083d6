#pragma once

#include "shop.hpp"

namespace workshop {

/// The shop as LPs. With new orders, a second copy of the stations works without them: the baseline.
/// The ids go: stations, orders, baseline stations.
struct Floor {
  struct Visit {
    std::uint32_t order = 0;
    std::uint32_t step = 0;
  };

  Shop shop;
  std::vector<std::vector<Visit>> visits;  // by station

  warpline::LpId order_lp(std::size_t order) const { return shop.stations.size() + order; }
  warpline::LpId station_lp(std::size_t station, bool baseline) const {
    return baseline ? order_lp(shop.orders.size()) + station : station;
  }
  bool is_baseline(warpline::LpId lp) const { return lp >= station_lp(0, true); }
  std::uint32_t station_of(warpline::LpId lp) const { return lp - station_lp(0, is_baseline(lp)); }
  const Shop::Order& order_of(warpline::LpId lp) const { return shop.orders.at(lp - order_lp(0)); }
};

struct Arrival {
  Floor::Visit visit;
};
struct Choose {};
struct Done {
  Floor::Visit visit;
  std::uint32_t machine = 0;
};
struct Ready {};

using Context = warpline::Context<Floor, Arrival, Choose, Done, Ready>;

/// Like machines with one queue. No machine stands idle while an order waits.
struct Station {
  struct Waiting {
    double rank = 0;  // by the rule: the lowest goes first
    Floor::Visit visit;
    Ticks since = 0;
  };

  std::vector<Waiting> queue;           // a heap
  std::vector<std::uint32_t> returned;  // a heap of the free machines that have worked before
  std::uint32_t machines_used = 0;
  bool will_choose = false;
  Ticks busy = 0;
  warpline::Tally wait;

  void init(Context& ctx) const;
  void handle(Context& ctx, const Arrival& arrival);
  void handle(Context& ctx, Choose);
  void handle(Context& ctx, const Done& done);
  void finish(warpline::Report& report, warpline::StopReason) const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& queue& returned& machines_used& will_choose& busy& wait;
  }

 private:
  void choose_soon(Context& ctx);
  bool has_free_machine(const Context& ctx) const;
  std::uint32_t take_machine();
};

/// Learns when its order is ready, and judges that.
struct Order {
  Ticks ready = warpline::forever;
  Ticks ready_in_baseline = warpline::forever;

  void handle(Context& ctx, Ready);
  void finish(warpline::Report& report, warpline::StopReason) const;
};

using Model = warpline::Model<Context, Station, Order>;

Model make_model(Shop described);

}  // namespace workshop
