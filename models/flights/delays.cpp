#include "delays.hpp"

namespace flights {
namespace {

using warpline::forever;

constexpr Minutes tight_margin = 20;
constexpr Minutes earliest_departure = -30;
constexpr std::uint64_t cancellation_draw = 2;  // after those of `Draw`
constexpr std::uint64_t nation_key = 1;

/// Longer flights gain and lose more.
double en_route_scale(const Leg& leg) { return std::sqrt((leg.duration + hour) / (3 * hour)); }

/// For an airport that the calibration lacks: a tenth above its busiest hour, and at least 30.
double capacity_for(std::vector<Minutes>& times) {
  std::ranges::sort(times);
  std::size_t busiest = 0;
  for (std::size_t first = 0, last = 0; last < times.size(); ++last) {
    while (times[last] - times[first] >= hour) ++first;
    busiest = std::max(busiest, last - first + 1);
  }
  return std::max(30.0, 1.1 * static_cast<double>(busiest));
}

}  // namespace

Delays::Delays(const Schedule& schedule, Calibration calibration) : calibration_(std::move(calibration)) {
  std::vector<std::vector<Minutes>> departures(schedule.sites.size());
  std::vector<std::vector<Minutes>> arrivals(schedule.sites.size());
  for (const Leg& leg : schedule.legs) {
    departures[leg.origin].push_back(leg.departure);
    arrivals[leg.destination].push_back(leg.arrival());
  }
  for (std::size_t site = 0; site < schedule.sites.size(); ++site) {
    const std::string& code = schedule.sites[site].code;
    AirportTraits& airport = airports_.emplace_back(calibration_.airports[code]);
    if (std::isnan(airport.departures_per_hour)) airport.departures_per_hour = capacity_for(departures[site]);
    if (std::isnan(airport.arrivals_per_hour)) airport.arrivals_per_hour = capacity_for(arrivals[site]);
    airport_keys_.push_back(warpline::RandomState{key_of(code), key_of("airport")}.next());
  }
  for (const std::string& label : schedule.labels) {
    const auto found = calibration_.carriers.find(label);
    const CarrierTraits& traits = found != calibration_.carriers.end() ? found->second : calibration_.usual_carrier;
    carriers_.push_back({traits, key_of(label), Dice::score_above(traits.cancelled_share)});
  }
}

Minutes Delays::lateness(const Leg& leg, Minutes inbound) const {
  const Minutes turnaround = carriers_[leg.carrier].traits.turnaround + airports_[leg.origin].extra_turnaround;
  return inbound + std::max(0.0, turnaround) - leg.departure;
}

const Quantiles& Delays::primary_quantiles(const Leg& leg, Minutes lateness) const {
  const PrimaryDelays& delays = calibration_.primary_delays[static_cast<std::size_t>(leg.sequel)];
  if (leg.connection == Connection::broken) return delays.broken;
  if (lateness <= -tight_margin) return delays.waiting;
  if (lateness <= 0) return delays.tight;
  return leg.connection == Connection::overlapping ? delays.overlapping : delays.late;
}

double Delays::usual_score(Draw draw, const Leg& leg) const {
  return calibration_.scores[draw].by_hour[leg.local_hour] + carriers_[leg.carrier].traits.shift[draw] +
         airports_[leg.origin].from[draw] + airports_[leg.destination].to[draw];
}

double Delays::weather(std::uint64_t key, Minutes time, const Dice& dice) const {
  return dice.weather(key, time, calibration_.weather_hours * hour);
}

/// `time` is when the leg is at its origin. The result lies above `least`.
double Delays::score(Draw draw, const Leg& leg, Minutes time, const Outlook& outlook, double least,
                     const Dice& dice) const {
  const ScoreModel& model = calibration_.scores[draw];
  const double spread = model.spread + outlook.nearness * (model.spread_now - model.spread);
  const double shared =
      std::sqrt(model.origin) * weather(airport_keys_[leg.origin], time, dice) +
      std::sqrt(model.destination) * weather(airport_keys_[leg.destination], time + leg.duration, dice) +
      std::sqrt(model.carrier) * weather(carriers_[leg.carrier].key, time, dice) +
      std::sqrt(model.nation) * weather(nation_key, time, dice);
  const double centre = usual_score(draw, leg) + outlook.shift[draw] + spread * shared;
  const double own = spread * std::sqrt(1 - model.origin - model.destination - model.carrier - model.nation);
  if (own == 0) return std::max(centre, least);
  return centre + own * dice.normal_above((least - centre) / own, leg.key, draw);
}

bool Delays::is_cancelled(const Leg& leg, const Dice& dice) const {
  const double threshold = carriers_[leg.carrier].cancelling_score;
  if (std::isinf(threshold)) return threshold < 0;
  constexpr double each_airport = 0.2;  // of the variance; assumed, not calibrated
  const double both = weather(airport_keys_[leg.origin], leg.departure, dice) +
                      weather(airport_keys_[leg.destination], leg.arrival(), dice);
  return std::sqrt(each_airport) * both + std::sqrt(1 - 2 * each_airport) * dice.normal(leg.key, cancellation_draw) >
         threshold;
}

Minutes Delays::ready_time(const Leg& leg, Minutes inbound, const Outlook& outlook, Minutes not_before,
                           const Dice& dice) const {
  const Minutes late = lateness(leg, inbound);
  const Quantiles& quantiles = primary_quantiles(leg, late);
  const Minutes due = leg.departure + std::max(0.0, late);
  const double least = not_before > due + earliest_departure ? quantiles.score_of(not_before - due) : -forever;
  const Minutes drawn = due + quantiles.at(score(primary, leg, due, outlook, least, dice));
  return std::max({drawn, inbound, not_before, leg.departure + earliest_departure});
}

Minutes Delays::landing_time(const Leg& leg, Minutes left, const Outlook& outlook, Minutes not_before,
                             const Dice& dice) const {
  const Minutes due = left + leg.duration;
  const Minutes soonest = left + shortest_flight(leg);
  const double scale = en_route_scale(leg);
  const double least = not_before > soonest ? calibration_.flying.score_of((not_before - due) / scale) : -forever;
  return std::max(
      {due + scale * calibration_.flying.at(score(en_route, leg, left, outlook, least, dice)), soonest, not_before});
}

double Delays::primary_surprise(const Leg& leg, Minutes inbound) const {
  const Minutes late = lateness(leg, inbound);
  return primary_quantiles(leg, late).score_of(leg.actual.departure_delay - std::max(0.0, late)) -
         usual_score(primary, leg);
}

double Delays::en_route_surprise(const Leg& leg) const {
  const Minutes lost = leg.actual.arrival_delay - leg.actual.departure_delay;
  return calibration_.flying.score_of(lost / en_route_scale(leg)) - usual_score(en_route, leg);
}

}  // namespace flights
