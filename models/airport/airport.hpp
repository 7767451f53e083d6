// Fujimoto's airport (Parallel and Distributed Simulation Systems, 2000): one runway, for which arrivals queue.

#pragma once

#include <deque>
#include <warpline/warpline.hpp>

#include "network.hpp"

namespace airport {

struct Arrival {};
struct Landed {};
struct Departure {};
struct Stop {};
using Context = warpline::Context<Network, Arrival, Landed, Departure, Stop>;

/// A row of the table `movements`. The counts are those after the event.
struct Movement {
  enum class Kind : std::uint8_t { arrival, landed, departure };

  Kind kind = Kind::arrival;
  std::int32_t in_the_air = 0;
  std::int32_t on_the_ground = 0;
};

class Airport {
 public:
  void init(Context& ctx);
  void handle(Context& ctx, Arrival arrival);
  void handle(Context& ctx, Landed landed);
  void handle(Context& ctx, Departure departure);
  static void handle(Context& ctx, Stop /*stop*/) { ctx.stop(); }
  void finish(warpline::Report& report, warpline::StopReason why) const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& in_the_air_& on_the_ground_& runway_free_& circling_since_;
    archive& arrivals_& landings_& departures_& holding_time_& runway_use_;
  }

 private:
  void start_landing(Context& ctx, Time arrived);
  void record(Context& ctx, Movement::Kind kind) const;

  std::int32_t in_the_air_ = 0;  // circling or landing
  std::int32_t on_the_ground_ = 0;
  bool runway_free_ = true;
  std::deque<Time> circling_since_;

  warpline::Counter arrivals_;
  warpline::Counter landings_;
  warpline::Counter departures_;
  warpline::Tally holding_time_;
  warpline::TimeWeighted runway_use_;
};

using Model = warpline::Model<Context, Airport>;

Model make_model(Network network);

}  // namespace airport
