#include "plan.hpp"

#include "situation.hpp"

namespace flights {
namespace {

/// After this long with no news of a leg, nothing waits for it: it was diverted, or the file has a gap.
constexpr Minutes lost_in_the_air = 12 * hour;
constexpr Minutes lost_on_the_ground = day;

Stage stage_at(const Leg& leg, const Leg* next, Minutes now) {
  const Actual& known = leg.actual;
  if (known.is_cancelled || known.has_landed() || now == warpline::forever) return Stage::over;
  if (!known.has_left()) return now - leg.departure > lost_on_the_ground ? Stage::over : Stage::to_leave;
  const bool has_flown_on =
      next != nullptr && next->departure + next->actual.departure_delay > leg.departure + known.departure_delay;
  return has_flown_on || now - (leg.arrival() + known.departure_delay) > lost_in_the_air ? Stage::over
                                                                                         : Stage::in_the_air;
}

}  // namespace

Plan::Plan(Schedule all, Calibration calibration, Question asked, const warpline::Options& options, Remarks& remarks)
    : schedule(std::move(all)), delays(schedule, std::move(calibration)), question(std::move(asked)) {
  for (Leg& leg : schedule.legs) leg.actual = known_at(leg, question.now);
  settle_stages(remarks);
  outlooks.resize(schedule.legs.size());
  if (std::isfinite(question.now)) {
    const Situation situation(schedule, delays, question.now);
    for (LegId id = 0; id < stages.size(); ++id) {
      if (stages[id] == Stage::to_leave || stages[id] == Stage::in_the_air)
        outlooks[id] = situation.outlook_for(schedule.legs[id]);
    }
  }
  for (std::uint32_t copy = 0; copy < question.copies; ++copy) dice.emplace_back(options, copy);
  list_departures();
  rows_repaired = remarks.repaired();
  rows_left_out = remarks.left_out();
}

void Plan::settle_stages(Remarks& remarks) {
  for (const Leg& leg : schedule.legs) {
    const Stage stage = stage_at(leg, leg.next == no_leg ? nullptr : &schedule.legs[leg.next], question.now);
    if (stage == Stage::over && !leg.actual.is_cancelled && !leg.actual.has_left())
      remarks.repair("with no actual times, whose delays stay unknown", leg.row);
    const bool is_asked = leg.departure >= question.start && leg.departure <= question.horizon;
    // The past is the same in all copies, so they do without it.
    stages.push_back(is_asked && (stage != Stage::over || question.copies == 1) ? stage : Stage::left_out);
  }
}

Minutes Plan::earliest_time(LegId id) const {
  const Leg& leg = schedule.legs[id];
  return leg.departure + (leg.actual.has_left() ? leg.actual.departure_delay : -hour);
}

void Plan::list_departures() {
  departures.resize(schedule.sites.size());
  std::vector<std::map<std::uint32_t, Link>> by_destination(schedule.sites.size());
  Minutes first = schedule.legs.front().departure - hour;
  for (LegId id = 0; id < stages.size(); ++id) {
    if (stages[id] == Stage::left_out) continue;
    const Leg& leg = schedule.legs[id];
    first = std::min(first, earliest_time(id));
    departures[leg.origin].push_back(id);
    Link& link = by_destination[leg.origin][leg.destination];
    const Minutes flown = leg.duration + leg.actual.arrival_delay - leg.actual.departure_delay;
    const Minutes shortest = std::isnan(flown) ? Delays::shortest_flight(leg) : std::max(1.0, flown);
    link = {leg.destination, std::min(link.lookahead, shortest), link.flights + 1};
  }
  epoch = day * std::floor(first / day);
  for (std::vector<LegId>& list : departures)
    std::ranges::stable_sort(list, {}, [this](LegId id) { return earliest_time(id); });
  for (const auto& own : by_destination) {
    links.emplace_back();
    for (const auto& entry : own) links.back().push_back(entry.second);
  }
}

std::vector<warpline::InputRecord> Plan::describe() const {
  const auto add = [](warpline::InputRecord& record, auto... cells) {
    (record.cells.push_back(static_cast<double>(cells)), ...);
  };
  warpline::InputRecord airports{"airports", {"latitude", "longitude", "departures_per_hour", "arrivals_per_hour"}};
  for (std::uint32_t site = 0; site < schedule.sites.size(); ++site) {
    const AirportTraits& traits = delays.airport(site);
    add(airports, schedule.sites[site].latitude, schedule.sites[site].longitude, traits.departures_per_hour,
        traits.arrivals_per_hour);
  }
  warpline::InputRecord legs{"legs",
                             {"row", "origin", "destination", "departure", "duration", "local_hour", "carrier",
                              "flight", "tail", "previous", "connection", "sequel"}};
  for (LegId id = 0; id < stages.size(); ++id) {
    const Leg& leg = schedule.legs[id];
    if (stages[id] == Stage::left_out) continue;
    add(legs, leg.row, leg.origin, leg.destination, leg.departure - epoch, leg.duration, leg.local_hour, leg.carrier,
        leg.number, leg.tail, leg.previous == no_leg ? 0 : schedule.legs[leg.previous].row,
        static_cast<int>(leg.connection), static_cast<int>(leg.sequel));
  }
  std::vector<warpline::InputRecord> records{std::move(airports),
                                             {"clock", {"epoch", "now"}, {epoch, question.now - epoch}}};
  records.push_back(std::move(legs));
  return records;
}

}  // namespace flights
