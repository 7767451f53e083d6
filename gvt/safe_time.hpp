#pragma once

#include <optional>
#include <vector>

#include "gvt/round.hpp"
#include "warpline/detail/event.hpp"

namespace warpline::detail {

/// For each LP of a rank, the least sum of lookaheads on a path to it from the rank's border. Whatever arrives after
/// the rank's safe time reaches the LP that much later, so its events before then are safe (Lubachevsky 1989).
struct LookaheadDistances {
  std::vector<float> by_lp;  // rounded down; empty where all are 0
  double margin = 1;         // a sum of delays can round to less than the sum of their lookaheads
  Time median = 0;

  bool make_safe(const Envelope& event, Time safe_time) const {
    return event.time() < (safe_time + by_lp[event.target]) * margin;
  }
};

/// How a rank's LPs are linked to those of the other ranks.
struct Neighbourhood {
  Time incoming_lookahead = forever;  // the least of any link that reaches the rank
  Time outgoing_lookahead = forever;
  std::vector<int> sources = {};  // the ranks that can send to this one; empty where they are too many
  std::vector<int> targets = {};  // the same for those that it can send to
  bool exchanges_estimates = false;
  LookaheadDistances distances = {};
};

/// Works out a rank's safe time (LBTS): no message before it will arrive any more. Two sources bound it: GVT plus the
/// lookahead, and the null messages of the neighbours (Chandy and Misra 1979), which come sooner.
///
/// Without lookahead, neighbours send estimates of their next send instead. An estimate can fall again, so it makes
/// nothing safe. But it tells a rank how far it is ahead, and is far fresher than GVT.
class SafeTime {
 public:
  SafeTime() = default;
  explicit SafeTime(Neighbourhood neighbourhood);

  /// Call it when the ranks set off. A synchronisation point undoes events, which then send again.
  void forget_neighbours();
  /// For ranks that have all gone back in time.
  void rewind() { by_rounds_ = {}; }
  void after_round(const Round& round);
  /// Takes the header of a message. A bound of 0 and a blank estimate say nothing.
  void hear(int source, Time bound, const Key& estimate);

  Key get() const {
    return neighbourhood_.incoming_lookahead < forever ? std::max(by_rounds_, by_null_messages_) : Key::never();
  }
  /// A neighbour that has given no estimate holds nobody back.
  const Key& earliest_estimate() const { return earliest_estimate_; }
  const Neighbourhood& neighbourhood() const { return neighbourhood_; }

  /// This rank's earliest output time, if that is news to its targets. The rank must then send it.
  std::optional<Time> next_null_message(const Key& next_event, const Key& gvt);
  /// The null messages that were sent hold only while the rank undoes nothing before this.
  const Key& null_messages_rely_on() const { return relied_on_; }
  Key own_estimate(const Key& next_event) const;

 private:
  struct Source {
    int rank;
    Time bound = 0;
    Key estimate = Key::never();
  };

  Neighbourhood neighbourhood_;
  std::vector<Source> sources_;
  Key by_rounds_;
  Key by_null_messages_;
  Key earliest_estimate_ = Key::never();
  Key relied_on_;
};

}  // namespace warpline::detail
