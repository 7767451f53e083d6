#pragma once

#include <unordered_map>

#include "delays.hpp"

namespace flights {

/// What was known of a leg at that moment. A cancellation is known from the scheduled departure on.
Actual known_at(const Leg& leg, Minutes now);

/// When the leg's aircraft really came in; -forever where that is not known by then.
Minutes known_inbound(const std::vector<Leg>& legs, const Leg& leg, Minutes now);

/// How the network has been doing in the hours before a moment.
class Situation {
 public:
  Situation(const Schedule& schedule, const Delays& delays, Minutes now);

  Signals signals_for(const Leg& leg) const;
  Outlook outlook_for(const Leg& leg) const;
  /// What is left, by the time of the leg, of the signals' fast and slow effects.
  std::array<double, 2> fading_for(const Leg& leg) const;

 private:
  struct Average {
    double sum = 0;
    double weight = 0;
  };
  using Averages = std::array<Average, sign_names.size()>;

  void see(const Leg& leg, std::size_t sign, Minutes time, double value);

  const Delays& delays_;
  Minutes now_;
  std::vector<Averages> from_;
  std::vector<Averages> to_;
  std::unordered_map<std::uint64_t, Averages> by_route_;
  std::unordered_map<std::uint32_t, Averages> by_carrier_;
  Averages all_;
};

/// For calibrating: a sample of legs, each with the signals of some hours before it and with what then happened.
warpline::InputRecord lessons_of(const Schedule& schedule, const Delays& delays);

}  // namespace flights
