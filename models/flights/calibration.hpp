#pragma once

#include <array>
#include <map>

#include "schedule.hpp"

namespace flights {

/// A distribution of minutes, by its quantiles at evenly spaced normal scores from -4 to 4. One alone is a constant.
struct Quantiles {
  std::vector<Minutes> points;

  /// Beyond the ends, the last step goes on.
  Minutes at(double score) const;
  double score_of(Minutes minutes) const;
};

/// By the state of the leg's aircraft.
struct PrimaryDelays {
  Quantiles waiting;
  Quantiles tight;
  Quantiles late;
  Quantiles overlapping;
  Quantiles broken;
};

/// What is seen of each flight shortly before the moment of a forecast.
inline constexpr std::array sign_names = {"primary", "en_route", "overdue", "holding", "cancelled"};
/// The flights, as seen from a coming one, over which a sign is averaged.
inline constexpr std::array circle_names = {"from_origin", "to_origin", "from_destination", "to_destination", "route",
                                            "carrier",     "all"};
/// Every sign in every circle, and then 1.
using Signals = std::array<double, sign_names.size() * circle_names.size() + 1>;

/// How the normal score of one kind of delay comes about.
struct ScoreModel {
  std::vector<double> by_hour;  // of the departure, on the origin's clock
  double spread = 0;
  double spread_now = 0;  // what is left of it just after the moment of a forecast
  // The shares of the variance that come from the weather of each.
  double origin = 0;
  double destination = 0;
  double carrier = 0;
  double nation = 0;
  // The weights of the signals, which fade within hours and within a day.
  std::vector<double> fast;
  std::vector<double> slow;
};

/// The two delays that are drawn, as the index of arrays.
enum Draw : std::size_t { primary, en_route };

struct AirportTraits {
  double departures_per_hour = unknown;
  double arrivals_per_hour = unknown;
  Minutes extra_turnaround = 0;
  std::array<double, 2> from = {};  // added to the scores of flights that leave here
  std::array<double, 2> to = {};
};

struct CarrierTraits {
  Minutes turnaround = 0;
  double cancelled_share = 0;
  std::array<double, 2> shift = {};
};

/// docs/models/flights.md describes each key.
struct Calibration {
  CarrierTraits usual_carrier;
  double weather_hours = 0;
  std::array<ScoreModel, 2> scores;
  std::array<PrimaryDelays, 3> primary_delays;  // by sequel
  Quantiles flying;                             // the delay en route, of a flight of two hours
  std::map<std::string, AirportTraits> airports;
  std::map<std::string, CarrierTraits> carriers;
};

/// The defaults, and over them what the file gives, if there is one.
Calibration read_calibration(const std::string& path);

}  // namespace flights
