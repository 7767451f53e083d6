#pragma once

#include "plan.hpp"

namespace flights {

/// Looks through the next hour's departures for those that wait for no aircraft.
struct LookAhead {};

/// A leg could leave, if the runway is free.
struct Ready {
  LegId leg = 0;
  float aircraft_late_by = 0;
};

/// A leg could land, if the runway is free.
struct Approach {
  LegId leg = 0;
  float departure_delay = 0;
  float late_aircraft = 0;
  float queue = 0;
};

using Context = warpline::Context<Plan, LookAhead, Ready, Approach>;

/// Takes one aircraft at a time, in the order in which they come.
class Runway {
 public:
  /// Returns when it is this aircraft's turn.
  Minutes book(Minutes wanted, double per_hour, const Closure* closure);

 private:
  Minutes free_at_ = -warpline::forever;
};

/// A row of the table `flights`. The four causes add up to the arrival delay.
struct FlightRow {
  std::uint32_t row = 0;
  double departure_delay = unknown;
  double arrival_delay = unknown;
  bool cancelled = false;
  double late_aircraft = unknown;
  double queue = unknown;
  double primary = unknown;
  double en_route = unknown;
};

/// One airport, in one copy of the network.
class Airport {
 public:
  void init(Context& ctx);
  void handle(Context& ctx, LookAhead);
  void handle(Context& ctx, Ready ready);
  void handle(Context& ctx, const Approach& approach);
  void finish(warpline::Report& report, warpline::StopReason why) const;

 private:
  void plan_look_ahead(Context& ctx) const;
  void conclude(Context& ctx, const FlightRow& row);

  std::uint32_t departures_seen_ = 0;
  Runway take_offs_;
  Runway landings_;
  warpline::Counter flights_, cancelled_, late_;
  warpline::Tally departure_delay_, arrival_delay_, late_aircraft_, queue_, primary_, en_route_;
};

using Model = warpline::Model<Context, Airport>;

Model make_model(Plan plan);

}  // namespace flights
