#pragma once

#include "calibration.hpp"
#include "dice.hpp"

namespace flights {

/// What the moment of a forecast says about one leg's scores.
struct Outlook {
  std::array<float, 2> shift = {};
  float nearness = 0;  // from 1 at that moment to 0 long after
};

/// The calibration, applied to one schedule: how long each step of a leg takes.
class Delays {
 public:
  Delays(const Schedule& schedule, Calibration calibration);

  const Calibration& calibration() const { return calibration_; }
  const AirportTraits& airport(std::uint32_t site) const { return airports_[site]; }

  /// By how much the leg's aircraft is ready after its scheduled departure. `inbound` is -forever for no aircraft.
  Minutes lateness(const Leg& leg, Minutes inbound) const;
  /// No leg is drawn shorter than this.
  static Minutes shortest_flight(const Leg& leg) { return leg.duration / 2; }

  bool is_cancelled(const Leg& leg, const Dice& dice) const;
  /// These two are drawn given that the leg had not left, or landed, by `not_before`.
  Minutes ready_time(const Leg& leg, Minutes inbound, const Outlook& outlook, Minutes not_before,
                     const Dice& dice) const;
  Minutes landing_time(const Leg& leg, Minutes left, const Outlook& outlook, Minutes not_before,
                       const Dice& dice) const;

  /// The score of what really happened, less the leg's usual one.
  double primary_surprise(const Leg& leg, Minutes inbound) const;
  double en_route_surprise(const Leg& leg) const;

 private:
  struct Carrier {
    CarrierTraits traits;
    std::uint64_t key = 0;
    double cancelling_score = 0;
  };

  const Quantiles& primary_quantiles(const Leg& leg, Minutes lateness) const;
  double usual_score(Draw draw, const Leg& leg) const;
  double score(Draw draw, const Leg& leg, Minutes time, const Outlook& outlook, double least, const Dice& dice) const;
  double weather(std::uint64_t key, Minutes time, const Dice& dice) const;

  Calibration calibration_;
  std::vector<AirportTraits> airports_;
  std::vector<std::uint64_t> airport_keys_;
  std::vector<Carrier> carriers_;  // by label
};

}  // namespace flights
