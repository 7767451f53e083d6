#pragma once

#include <deque>
#include <vector>

#include "events.hpp"

namespace foundry {

/// A row of the table `orders`.
struct OrderRow {
  std::string order;
  std::uint32_t furnace = 0;
  Time release = 0;
  Time due = 0;
};

/// Releases the orders and gives each to a furnace, first come, first served.
class Office {
 public:
  void init(Context& ctx);
  void handle(Context& ctx, Release release);
  void handle(Context& ctx, const Finished& finished);
  static void handle(Context& /*ctx*/, Closing /*closing*/) {}
  void finish(warpline::Report& report, warpline::StopReason why) const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& released_& finished_& waiting_& free_& flow_time_& late_;
  }

 private:
  void schedule_release(Context& ctx) const;

  std::uint64_t released_ = 0;
  std::uint64_t finished_ = 0;
  std::deque<Order> waiting_;
  std::vector<LpId> free_;  // the last is the one freed last

  warpline::Tally flow_time_;
  warpline::Counter late_;
};

}  // namespace foundry
