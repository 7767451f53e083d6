#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "gvt/round.hpp"

namespace warpline::detail {

/// An all-reduce of rounds over any channel. In each step, groups of up to four ranks swap what they know, so 256 ranks
/// take four steps. A busy rank answers only between two batches, so steps cost more than messages do.
/// Ranks beyond the largest power of two hand their part to a partner in step 0, and get the result from it.
class Butterfly {
 public:
  struct Message {
    Round round;
    std::uint8_t parity;  // of the round's number: a peer is at most one round ahead
    std::uint8_t step;
    std::uint8_t member;  // the sender's place in that step's group
  };
  using Send = std::function<void(int rank, const Message& message)>;

  Butterfly(int rank, int ranks, Send send);

  void start(const Round& contribution);
  void receive(const Message& message);
  /// The rank whose message the round now needs.
  std::optional<int> awaited() const;
  /// Null until the round is complete.
  const Round* result() const { return running_ ? nullptr : &sum_; }

 private:
  using Group = std::array<std::optional<Round>, 4>;

  int stride() const { return 1 << 2 * (step_ - 1); }
  int group_size() const { return step_ == 0 ? 1 : std::min(4, core_ / stride()); }
  int own_place() const { return rank_ / stride() % group_size(); }
  int rank_of(int member) const;
  void advance();

  int rank_;
  int ranks_;
  int core_;  // the largest power of two among the ranks
  Send send_;
  std::array<std::vector<Group>, 2> arrived_;  // by parity, then step
  Round sum_;
  std::uint8_t parity_ = 0;
  std::uint8_t step_ = 0;
  bool running_ = false;
};

}  // namespace warpline::detail
