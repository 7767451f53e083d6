#pragma once

#include "delays.hpp"
#include "remarks.hpp"

namespace flights {

/// For a while, some airports have only this share of their capacity.
struct Closure {
  std::vector<bool> applies;  // by site
  Minutes from = 0;
  Minutes until = 0;
  double share_left = 0;
};

/// What the run is asked.
struct Question {
  Minutes now = -warpline::forever;     // what happened until then is replayed; `forever` replays all
  Minutes start = -warpline::forever;   // only the legs that are due from then
  Minutes horizon = warpline::forever;  // to then are flown
  std::uint32_t copies = 1;
  Closure closure = {};
};

/// How much of a leg is replayed.
enum class Stage : std::uint8_t { left_out, to_leave, in_the_air, over };

/// The read-only data. Each leg's `actual` holds only what was known at the question's `now`.
struct Plan {
  struct Link {
    std::uint32_t to = 0;
    Minutes lookahead = warpline::forever;
    double flights = 0;
  };

  Schedule schedule;
  Delays delays;
  Question question;
  std::vector<Stage> stages;                   // by leg
  std::vector<Outlook> outlooks;               // by leg
  std::vector<Dice> dice;                      // by copy
  std::vector<std::vector<LegId>> departures;  // by site, in the order of `earliest_time`
  std::vector<std::vector<Link>> links;        // by site
  Minutes epoch = 0;                           // virtual time 0
  std::size_t rows_repaired = 0;
  std::size_t rows_left_out = 0;

  Plan(Schedule all, Calibration calibration, Question asked, const warpline::Options& options, Remarks& remarks);

  /// Nothing happens to the leg before this.
  Minutes earliest_time(LegId id) const;
  /// The tables `airports`, `legs` and `clock` of /inputs.
  std::vector<warpline::InputRecord> describe() const;

 private:
  void settle_stages(Remarks& remarks);
  void list_departures();
};

}  // namespace flights
