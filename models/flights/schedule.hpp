#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <vector>
#include <warpline/warpline.hpp>

namespace flights {

/// A length of time, or a moment since 1970-01-01 00:00 UTC.
using Minutes = double;
using LegId = std::uint32_t;

inline constexpr LegId no_leg = ~LegId{0};
inline constexpr double unknown = warpline::not_a_number;
inline constexpr Minutes hour = 60;
inline constexpr Minutes day = 24 * hour;

struct Site {
  std::string code;
  double latitude = unknown;
  double longitude = unknown;
  std::string zone = {};  // empty where it is not known
};

/// How a leg follows its aircraft's last one, by the schedule alone.
enum class Connection : std::uint8_t {
  none,         // no aircraft is named, or it has time to come from anywhere
  linked,       // it comes from the last leg
  overlapping,  // the same, but that leg is due to land after this one leaves
  broken,       // the last leg ends elsewhere shortly before, or long after
};

/// What its aircraft does after a leg. Airlines take a late aircraft off its next legs, so in a history the long delays
/// stand before rests and breaks.
enum class Sequel : std::uint8_t {
  turn,    // it flies on within two hours
  rest,    // later, or not at all
  broken,  // its next leg starts elsewhere
};

/// What the file says has happened.
struct Actual {
  Minutes departure_delay = unknown;
  Minutes arrival_delay = unknown;
  bool is_cancelled = false;
  bool is_diverted = false;
  bool is_departure_assumed = false;  // from the arrival delay

  bool has_left() const { return !std::isnan(departure_delay); }
  bool has_landed() const { return !std::isnan(arrival_delay); }
};

/// One flight. Its names are places in `Schedule::labels`, where 0 is none.
struct Leg {
  Minutes departure = 0;
  Minutes duration = 0;
  Actual actual = {};
  std::uint32_t row = 0;
  std::uint32_t origin = 0;
  std::uint32_t destination = 0;
  std::uint32_t carrier = 0;
  std::uint32_t number = 0;
  std::uint32_t tail = 0;
  LegId previous = no_leg;  // whose aircraft it waits for
  LegId next = no_leg;
  std::uint64_t key = 0;  // names its random draws, whatever else the file holds
  std::uint8_t local_hour = 0;
  Connection connection = Connection::none;
  Sequel sequel = Sequel::rest;

  Minutes arrival() const { return departure + duration; }
};

struct Schedule {
  std::vector<Site> sites;  // by code
  std::vector<std::string> labels = {""};
  std::vector<Leg> legs;  // by scheduled departure
};

/// FNV-1a, which is the same with every library.
inline std::uint64_t key_of(std::string_view text) {
  std::uint64_t key = 0xcbf2'9ce4'8422'2325;
  for (const unsigned char letter : text) key = (key ^ letter) * 0x100'0000'01b3;
  return key;
}

/// Two days of twelve aircraft between a hub and four spokes, without rotations yet.
Schedule example_schedule();

}  // namespace flights
