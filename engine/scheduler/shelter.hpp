#pragma once

#include <map>
#include <span>
#include <vector>

#include "engine/partition/partition.hpp"
#include "lp/execution/store.hpp"

namespace warpline::detail {

/// Where a rank's links leave it.
struct Border {
  Time lookahead = forever;           // the least of any link that leaves
  Time any_lookahead = forever;       // the least of the LPs that may send to any other
  std::map<int, Time> lookahead_to;   // the least of the declared links, by the rank that they lead to
  std::vector<std::uint32_t> beyond;  // the LPs that those links lead to, in rising order

  bool is_open() const { return any_lookahead < forever; }

  static Border of(const LpStore& lps, const Share& share, LpId lp_count);
};

/// How far each LP lies from the other ranks: the least sum of lookaheads from an LP that they can send to. Whatever
/// arrives after a horizon reaches the LP that much later, so its events before then are safe (Lubachevsky 1989).
class Shelter {
 public:
  /// No LP has any.
  Shelter() = default;
  /// `entries` are the ids of the LPs that other ranks have links to.
  Shelter(const LpStore& lps, const Share& share, std::span<const std::uint32_t> entries);

  bool exists() const { return !depths_.empty(); }
  /// The median depth, from a sample.
  Time typical_depth() const;
  bool covers(const Envelope& event, Time horizon) const {
    return event.time() < (horizon + depths_[event.target]) * margin_;
  }

 private:
  std::vector<float> depths_;  // rounded down
  double margin_ = 1;          // for the rounding of a sum of delays, which can fall short of the sum of lookaheads
};

}  // namespace warpline::detail
