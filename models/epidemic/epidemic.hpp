// SIR and SEIR with an LP for each person, and a daily census.

#pragma once

#include <array>
#include <optional>
#include <warpline/warpline.hpp>

#include "network.hpp"

namespace epidemic {

using warpline::Time;

inline constexpr std::string_view census_name = "(census)";

struct Disease {
  double r0 = 2;                    // where people mix freely
  double transmission_rate = 0.05;  // per day, along an edge of weight 1
  Time latent_period = 0;
  Time infectious_period = 5;
  double period_variation = 1;  // deviation over mean
};

struct Scenario {
  Disease disease;
  PersonId population = 2000;
  double immune_share = 0;
  std::optional<Network> network;  // none where people mix freely
  std::vector<bool> first_cases;
  bool engine_counts = true;  // or else each change is an event for the census
};

enum class Health : std::uint8_t { susceptible, exposed, infectious, recovered };

struct Infection {};
struct Vaccination {};
struct Onset {};
struct Recovery {};
/// Tells the census.
struct Change {
  Health from = {};
  Health to = {};
};
struct DayCounted {};
using Context = warpline::Context<Scenario, Infection, Vaccination, Onset, Recovery, Change, DayCounted>;

class Person {
 public:
  void init(Context& ctx);
  void handle(Context& ctx, Infection infection);
  void handle(Context& ctx, Vaccination vaccination);
  void handle(Context& ctx, Onset onset);
  void handle(Context& ctx, Recovery recovery);
  void finish(warpline::Report& report, warpline::StopReason why) const;

 private:
  void become(Context& ctx, Health health);

  Time infected_at_ = warpline::not_a_number;
  Time recovered_at_ = warpline::not_a_number;
  Health health_ = Health::susceptible;
};

/// Finds the peak in the engine's counts. With `--census events` it also does the counting. It then hears of a change
/// only at the end of that day, since immediate messages from all ranks would keep rolling it back.
class Census {
 public:
  void init(Context& ctx);
  void handle(Context& ctx, Change change);
  void handle(Context& ctx, DayCounted counted);
  void finish(warpline::Report& report, warpline::StopReason why) const;

 private:
  std::array<std::int64_t, 4> people_{};  // by health
  std::int64_t peak_ = 0;
  Time peak_day_ = 0;
  bool counting_ = false;
};

using Model = warpline::Model<Context, Person, Census>;

/// `names` is empty, or has one for each person.
Model make_model(Scenario scenario, std::vector<std::string> names);

}  // namespace epidemic
