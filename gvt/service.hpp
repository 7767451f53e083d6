#pragma once

#include <array>
#include <optional>

#include "gvt/round.hpp"

namespace warpline::detail {

/// Global virtual time (GVT), without blocking, after Mattern (1993). A message's colour is the number of the round
/// that its sender will join next. Each round counts the messages of the older colours that are still in flight, and
/// takes the earliest key in the newer ones. If the count is zero, that key and the earliest pending event bound all
/// that can still happen, and the newer colours become the older ones. So in a steady run every round yields a GVT.
class GvtService {
 public:
  explicit GvtService(Reduction& reduction) : reduction_(reduction) {}

  /// For quiescent ranks that have all gone back in time.
  void rewind() { gvt_ = {}; }

  /// Counts a message whose earliest key is given, and returns its colour. One with no event gives `Key::never()`.
  std::uint64_t count_sent(const Key& earliest);
  void count_received(std::uint64_t colour);

  bool in_round() const { return started_ != finished_; }
  /// Joins the next round. The contribution's `sent` must cover the events that wait to be sent.
  void start_round(Round contribution);
  /// The round if it has just completed, else null.
  const Round* poll();

  /// No event before this will run or be undone. It never falls by itself, and never passes a halt.
  const Key& gvt() const { return gvt_; }
  std::uint64_t rounds() const { return finished_; }

 private:
  std::int64_t& balance_of(std::uint64_t colour);

  Reduction& reduction_;
  std::uint64_t started_ = 0;
  std::uint64_t finished_ = 0;
  std::uint64_t newest_old_colour_ = 0;
  std::int64_t old_balance_ = 0;
  std::int64_t closed_balance_ = 0;             // newer colours that no rank sends any more
  std::array<std::int64_t, 4> open_balance_{};  // a peer is at most two colours ahead
  std::optional<Key> sent_before_round_;        // in newer colours
  std::optional<Key> sent_since_;
  Key gvt_;
};

}  // namespace warpline::detail
