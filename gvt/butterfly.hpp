#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "gvt/round.hpp"

namespace warpline::detail {

/// An all-reduce of rounds by recursive doubling, over any channel. In step k, ranks that differ in bit k - 1 swap what
/// they know. Ranks beyond the largest power of two hand theirs to a partner in step 0, and get the result from it.
class Butterfly {
 public:
  struct Message {
    Round round;
    std::uint32_t parity;  // of the round's number: a peer is at most one round ahead
    std::uint32_t step;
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
  void advance();
  void send_to(int rank, std::uint32_t step) const { send_(rank, {sum_, parity_, step}); }

  int rank_;
  int ranks_;
  int core_;  // the largest power of two among the ranks
  Send send_;
  std::array<std::vector<std::optional<Round>>, 2> arrived_;  // by parity, then step
  Round sum_;
  std::uint32_t parity_ = 0;
  std::uint32_t step_ = 0;
  bool running_ = false;
};

}  // namespace warpline::detail
