#include "situation.hpp"

namespace flights {
namespace {

using warpline::forever;

enum Sign : std::size_t { primary_sign, en_route_sign, overdue_sign, holding_sign, cancelled_sign };

constexpr Minutes memory = 2 * hour;  // in which the weight of a sign falls to 1/e
constexpr Minutes look_back = 12 * hour;
constexpr double calm_flights = 4;  // that every average starts from, which steadies those of small airports
constexpr Minutes fast_fading = 3 * hour;
constexpr Minutes slow_fading = 18 * hour;

std::uint64_t route_of(const Leg& leg) { return std::uint64_t{leg.origin} << 32 | leg.destination; }

/// From 0 to 2.
double overdue_by(Minutes minutes) { return std::clamp(minutes / hour, 0.0, 2.0); }

template <class Map>
auto found_or_empty(const Map& map, typename Map::key_type key) {
  const auto found = map.find(key);
  return found == map.end() ? typename Map::mapped_type() : found->second;
}

}  // namespace

Actual known_at(const Leg& leg, Minutes now) {
  const Actual& actual = leg.actual;
  if (actual.is_cancelled && leg.departure <= now) return {.is_cancelled = true};
  if (!(leg.departure + actual.departure_delay <= now)) return {};
  return {.departure_delay = actual.departure_delay,
          .arrival_delay = leg.arrival() + actual.arrival_delay <= now ? actual.arrival_delay : unknown,
          .is_departure_assumed = actual.is_departure_assumed};
}

Minutes known_inbound(const std::vector<Leg>& legs, const Leg& leg, Minutes now) {
  if (leg.previous == no_leg) return -forever;
  const Actual inbound = known_at(legs[leg.previous], now);
  return inbound.has_landed() ? legs[leg.previous].arrival() + inbound.arrival_delay : -forever;
}

Situation::Situation(const Schedule& schedule, const Delays& delays, Minutes now)
    : delays_(delays), now_(now), from_(schedule.sites.size()), to_(schedule.sites.size()) {
  const std::vector<Leg>& legs = schedule.legs;
  for (auto leg = std::ranges::lower_bound(legs, now - look_back, {}, &Leg::departure);
       leg != legs.end() && leg->departure <= now; ++leg) {
    const Actual known = known_at(*leg, now);
    see(*leg, cancelled_sign, leg->departure, known.is_cancelled ? 1 : 0);
    if (known.is_cancelled) continue;
    see(*leg, overdue_sign, leg->departure, known.has_left() ? 0 : overdue_by(now - leg->departure));
    if (!known.has_left()) continue;
    const Minutes left = leg->departure + known.departure_delay;
    see(*leg, primary_sign, left, delays.primary_surprise(*leg, known_inbound(legs, *leg, left)));
    if (const Minutes due = left + leg->duration; due <= now)
      see(*leg, holding_sign, due, known.has_landed() ? 0 : overdue_by(2 * (now - due)));
    if (known.has_landed())
      see(*leg, en_route_sign, leg->arrival() + known.arrival_delay, delays.en_route_surprise(*leg));
  }
}

void Situation::see(const Leg& leg, std::size_t sign, Minutes time, double value) {
  const double weight = std::exp((time - now_) / memory);
  for (Averages* averages :
       {&from_[leg.origin], &to_[leg.destination], &by_route_[route_of(leg)], &by_carrier_[leg.carrier], &all_}) {
    (*averages)[sign].sum += weight * value;
    (*averages)[sign].weight += weight;
  }
}

Signals Situation::signals_for(const Leg& leg) const {
  const std::array<Averages, circle_names.size()> circles = {from_[leg.origin],
                                                             to_[leg.origin],
                                                             from_[leg.destination],
                                                             to_[leg.destination],
                                                             found_or_empty(by_route_, route_of(leg)),
                                                             found_or_empty(by_carrier_, leg.carrier),
                                                             all_};
  Signals signals;
  std::size_t index = 0;
  for (std::size_t sign = 0; sign < sign_names.size(); ++sign) {
    for (const Averages& circle : circles) signals[index++] = circle[sign].sum / (circle[sign].weight + calm_flights);
  }
  signals.back() = all_[cancelled_sign].weight / (all_[cancelled_sign].weight + calm_flights);  // 0 with no past
  return signals;
}

std::array<double, 2> Situation::fading_for(const Leg& leg) const {
  const Minutes lead = std::max(0.0, leg.departure - now_);
  return {std::exp(-lead / fast_fading), std::exp(-lead / slow_fading)};
}

Outlook Situation::outlook_for(const Leg& leg) const {
  const Signals signals = signals_for(leg);
  const auto [fast, slow] = fading_for(leg);
  Outlook outlook{.nearness = static_cast<float>(slow * signals.back())};
  for (const Draw draw : {primary, en_route}) {
    const ScoreModel& model = delays_.calibration().scores[draw];
    double shift = 0;
    for (std::size_t index = 0; index < signals.size(); ++index)
      shift += signals[index] * (fast * model.fast[index] + slow * model.slow[index]);
    constexpr double most_shift = 2.5;  // a day unlike any of the history must not leave the tables
    outlook.shift[draw] = static_cast<float>(std::clamp(shift, -most_shift, most_shift));
  }
  return outlook;
}

warpline::InputRecord lessons_of(const Schedule& schedule, const Delays& delays) {
  constexpr std::size_t most_lessons = 300'000;
  const std::vector<Leg>& legs = schedule.legs;
  std::map<Minutes, std::vector<const Leg*>> by_moment;
  for (const Leg& leg : legs) {
    warpline::RandomState state{leg.key, 1};
    warpline::Random random(state);
    if (!leg.actual.has_landed() || leg.actual.is_cancelled || random.index(legs.size()) >= most_lessons) continue;
    const Minutes moment = hour * std::floor((leg.departure - random.exponential(4 * hour)) / hour);
    by_moment[moment].push_back(&leg);
  }
  warpline::InputRecord lessons{"lessons", {"row", "primary", "en_route", "fast", "slow"}};
  for (const char* sign : sign_names) {
    for (const char* circle : circle_names) lessons.columns.push_back(warpline::concat(sign, '.', circle));
  }
  lessons.columns.emplace_back("constant");
  for (const auto& [moment, chosen] : by_moment) {
    const Situation situation(schedule, delays, moment);
    for (const Leg* leg : chosen) {
      const auto [fast, slow] = situation.fading_for(*leg);
      const Minutes inbound = known_inbound(legs, *leg, leg->departure + leg->actual.departure_delay);
      lessons.cells.insert(lessons.cells.end(), {static_cast<double>(leg->row), delays.primary_surprise(*leg, inbound),
                                                 delays.en_route_surprise(*leg), fast, slow});
      for (const double signal : situation.signals_for(*leg))
        lessons.cells.push_back(static_cast<float>(signal));  // packs better
    }
  }
  return lessons;
}

}  // namespace flights
