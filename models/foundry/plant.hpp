// The read-only description of a foundry. Units: minutes, °C, kW, kJ, kg and m².

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>
#include <warpline/warpline.hpp>

namespace foundry {

using warpline::LpId;
using warpline::Time;

/// How a furnace loses heat to the shop.
struct Walls {
  double loss = 0;            // kW/K
  double radiating_area = 0;  // times the emissivity
  double ambient = 20;

  /// In kW.
  double heat_loss(double temperature) const;
  /// The slope of `heat_loss` at the ambient temperature, where it is least.
  double least_conductance() const;
};

struct FurnaceSpec {
  std::string name;
  double power = 0;
  double boost = 1.25;       // the factor on the power once an operator turns it up
  double heat_capacity = 0;  // when empty
  Walls walls;
  double first_temperature = 20;
  std::size_t tended_by = 0;

  /// At normal power.
  bool can_reach(double temperature) const { return walls.heat_loss(temperature) < power; }
};

enum class Rule : std::uint8_t { fifo, pour_first, due_first };

struct OperatorSpec {
  std::string name;
  Rule rule = Rule::fifo;
  Time charge_time = 10;
  Time pour_time = 15;
  Time boost_time = 2;
  double variation = 0;                   // of these three, as a share
  std::optional<Time> boost_margin = {};  // boosts a heat that is forecast to have less time to spare
  Time break_after = warpline::forever;   // minutes of work
  Time break_time = 15;
  std::vector<std::size_t> furnaces = {};
};

struct Order {
  std::uint64_t number = 0;
  Time release = 0;
  double mass = 0;
  double temperature = 0;
  Time hold = 0;
  Time due = warpline::forever;
};

/// The LPs are the office, then the furnaces, then the operators.
struct Plant {
  static constexpr LpId office = 0;
  static constexpr std::string_view office_name = "(office)";

  std::vector<FurnaceSpec> furnaces;
  std::vector<OperatorSpec> operators;
  std::vector<Order> orders;  // by release; empty where they are drawn at random
  std::vector<std::string> order_names;
  Time order_interval = 0;
  double ambient = 20;
  double specific_heat = 0.9;  // kJ/(kg K)
  Time message_time = 1;
  Time sample_every = 0;
  Time end = 0;

  static LpId furnace_lp(std::size_t index) { return 1 + index; }
  LpId operator_lp(std::size_t index) const { return 1 + furnaces.size() + index; }
  const FurnaceSpec& furnace_at(LpId lp) const { return furnaces.at(lp - furnace_lp(0)); }
  const OperatorSpec& operator_at(LpId lp) const { return operators.at(lp - operator_lp(0)); }
  std::string order_name(const Order& order) const {
    return order.number < order_names.size() ? order_names[order.number] : warpline::concat(order.number + 1);
  }
  bool can_reach(double temperature) const;
};

inline constexpr double hottest_random_order = 760;

Order random_order(std::uint64_t number, Time now, warpline::Random random);
inline std::string furnace_name(std::size_t index) { return warpline::concat("furnace-", index + 1); }
/// The furnaces are dealt to the operators in turn.
std::vector<FurnaceSpec> standard_furnaces(std::size_t count, const Plant& plant);
std::vector<OperatorSpec> standard_operators(std::size_t count);

}  // namespace foundry
