#include "rotations.hpp"

#include <algorithm>
#include <tuple>

namespace flights {
namespace {

/// With more time than this, an aircraft that is elsewhere can fly in empty or from abroad.
constexpr Minutes time_to_reposition = 3 * hour;
/// With more than this, the two legs were flown in the other order, or one has a wrong date.
constexpr Minutes longest_overlap = 4 * hour;
constexpr Minutes shortest_rest = 2 * hour;

void sort_legs(Schedule& schedule, Remarks& remarks) {
  std::vector<std::uint64_t> site_keys;
  std::vector<std::uint64_t> label_keys;
  site_keys.reserve(schedule.sites.size());
  label_keys.reserve(schedule.labels.size());
  for (const Site& site : schedule.sites) site_keys.push_back(key_of(site.code));
  for (const std::string& label : schedule.labels) label_keys.push_back(key_of(label));
  for (Leg& leg : schedule.legs) {
    leg.key = std::bit_cast<std::uint64_t>(leg.departure);
    for (const std::uint64_t part : {site_keys[leg.origin], site_keys[leg.destination], label_keys[leg.carrier],
                                     label_keys[leg.number], label_keys[leg.tail]}) {
      leg.key = warpline::RandomState{leg.key, part}.next();
    }
  }
  std::ranges::sort(schedule.legs, {}, [](const Leg& leg) { return std::tuple(leg.departure, leg.key, leg.row); });
  std::uint64_t last_key = 0;
  std::uint64_t repeats = 0;
  for (Leg& leg : schedule.legs) {
    repeats = std::exchange(last_key, leg.key) == leg.key ? repeats + 1 : 0;
    leg.key += repeats;
    if (repeats == 0 || (leg.number == 0 && leg.tail == 0)) continue;
    leg.tail = 0;
    remarks.repair("that repeat another, and are flown by a further aircraft", leg.row);
  }
}

Connection connection_between(const Leg& last, const Leg& leg) {
  const Minutes gap = leg.departure - last.arrival();
  if (gap < -longest_overlap) return Connection::broken;
  if (last.destination == leg.origin) return gap < 0 ? Connection::overlapping : Connection::linked;
  return gap < time_to_reposition ? Connection::broken : Connection::none;
}

/// BTS has placeholders for tail numbers, such as UNKNOW and 000000. Others show by being in two places at once.
bool is_false_tail(const std::string& tail, const std::vector<LegId>& rotation, const std::vector<Leg>& legs) {
  constexpr std::size_t fewest_to_judge = 8;
  const std::string word = warpline::lower_case(tail);
  if (word.find("nkno") != std::string::npos || word.find_first_not_of("0-?") == std::string::npos) return true;
  std::size_t overlaps = 0;
  for (std::size_t at = 1; at < rotation.size(); ++at)
    overlaps += legs[rotation[at]].departure < legs[rotation[at - 1]].arrival() ? 1 : 0;
  return rotation.size() >= fewest_to_judge && 2 * overlaps > rotation.size();
}

void join(const std::vector<LegId>& rotation, std::vector<Leg>& legs, Remarks& remarks) {
  for (std::size_t at = 1; at < rotation.size(); ++at) {
    Leg& last = legs[rotation[at - 1]];
    Leg& leg = legs[rotation[at]];
    leg.connection = connection_between(last, leg);
    if (leg.departure - last.arrival() < shortest_rest) last.sequel = Sequel::turn;
    if (leg.connection == Connection::none || leg.connection == Connection::broken) {
      last.sequel = Sequel::broken;
      remarks.repair("that cannot follow from their aircraft's last leg, and do not wait for it", leg.row);
      continue;
    }
    if (leg.connection == Connection::overlapping)
      remarks.repair("that are due to leave before their aircraft lands, and wait for it", leg.row);
    leg.previous = rotation[at - 1];
    last.next = rotation[at];
  }
}

}  // namespace

void join_rotations(Schedule& schedule, Remarks& remarks) {
  sort_legs(schedule, remarks);
  std::vector<std::vector<LegId>> rotations(schedule.labels.size());
  for (LegId id = 0; id < schedule.legs.size(); ++id) rotations[schedule.legs[id].tail].push_back(id);
  if (rotations[0].size() == schedule.legs.size()) return;
  for (std::size_t tail = 0; tail < rotations.size(); ++tail) {
    if (tail != 0 && !is_false_tail(schedule.labels[tail], rotations[tail], schedule.legs)) {
      join(rotations[tail], schedule.legs, remarks);
      continue;
    }
    for (const LegId id : rotations[tail])
      remarks.repair("with no tail number or a false one, which wait for no aircraft", schedule.legs[id].row);
  }
}

}  // namespace flights
