#pragma once

#include <algorithm>
#include <array>
#include <warpline/blocks/continuous.hpp>

#include "events.hpp"

namespace foundry {

/// The furnace and its charge as one body with one temperature.
struct HeatBalance {
  using State = std::array<double, 1>;

  Walls walls;
  double heat_capacity = 1;
  double power = 0;

  State operator()(const State& temperature, Time /*time*/) const {
    constexpr double seconds_per_minute = 60;
    return {seconds_per_minute * (power - walls.heat_loss(temperature[0])) / heat_capacity};
  }
  /// After this long, the temperature is at its final value as nearly as a double can tell.
  Time settling_time() const { return 40 * heat_capacity / (60 * walls.least_conductance()); }
};

/// A row of the table `heats`. The temperature and power are those after the event.
struct HeatRow {
  enum class Kind : std::uint8_t { charged, boosted, supply_changed, reached, held, poured };

  Kind kind = {};
  std::string order;
  double temperature = 0;
  double power = 0;
};

/// A row of the table `temperatures`.
struct TemperatureRow {
  double temperature = 0;
  double power = 0;
};

/// Brings each charge to its order's temperature, holds it there, and calls its operator to charge and to pour.
class Furnace {
 public:
  void init(Context& ctx);
  void handle(Context& ctx, const Assigned& assigned);
  void handle(Context& ctx, Charged charged);
  void handle(Context& ctx, Boosted boosted);
  void handle(Context& ctx, Power power);
  void handle(Context& ctx, Reached reached);
  void handle(Context& ctx, Held held);
  void handle(Context& ctx, Poured poured);
  void handle(Context& ctx, Sample sample);
  void finish(warpline::Report& report, warpline::StopReason why) const;

 private:
  enum class Phase : std::uint8_t { empty, heating, ready };

  double temperature_at(Time time) const { return heat_.at(std::min(time, settled_at_))[0]; }
  void set_heat(Context& ctx, const HeatBalance& balance, double temperature);
  /// The thermostat: sets the power, and plans anew when the order's temperature is reached and held.
  void steer(Context& ctx, HeatRow::Kind cause, double temperature);
  void send_forecast(Context& ctx) const;
  void call(Context& ctx, Task task) const;

  warpline::Continuous<HeatBalance> heat_;
  Time settled_at_ = 0;  // the solver need not walk beyond, however long the furnace idles
  warpline::EventHandle reached_;
  warpline::EventHandle held_;
  Order order_;
  Phase phase_ = Phase::empty;
  bool boosted_ = false;
  double supply_ = 1;  // the share of its power that the furnace can draw

  warpline::TimeWeighted power_;
  warpline::TimeWeighted in_use_;
  warpline::Counter heats_;
  warpline::Counter boosts_;
};

}  // namespace foundry
