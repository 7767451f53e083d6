#include "gvt/butterfly.hpp"

#include <bit>

namespace warpline::detail {

Butterfly::Butterfly(int rank, int ranks, Send send)
    : rank_(rank),
      ranks_(ranks),
      core_(static_cast<int>(std::bit_floor(static_cast<unsigned>(ranks)))),
      send_(std::move(send)) {
  for (auto& steps : arrived_) steps.resize(std::bit_width(static_cast<unsigned>(core_)));
}

void Butterfly::start(const Round& contribution) {
  sum_ = contribution;
  parity_ ^= 1;
  step_ = 0;
  running_ = true;
  if (rank_ >= core_) {
    send_to(rank_ - core_, 0);
    sum_ = {};  // the result holds it
  } else if (rank_ + core_ >= ranks_) {
    arrived_[parity_][0] = Round{};  // it has no partner to wait for
  }
  advance();
}

void Butterfly::receive(const Message& message) {
  arrived_.at(message.parity).at(message.step) = message.round;
  advance();
}

std::optional<int> Butterfly::awaited() const {
  if (!running_) return std::nullopt;
  if (step_ > 0) return rank_ ^ (1 << (step_ - 1));
  return rank_ >= core_ ? rank_ - core_ : rank_ + core_;
}

void Butterfly::advance() {
  std::vector<std::optional<Round>>& steps = arrived_[parity_];
  while (running_ && steps[step_]) {
    sum_.combine(*steps[step_]);
    steps[step_++].reset();
    running_ = rank_ < core_ && step_ < steps.size();
    if (running_) {
      send_to(rank_ ^ (1 << (step_ - 1)), step_);
    } else if (rank_ + core_ < ranks_) {
      send_to(rank_ + core_, 0);
    }
  }
}

}  // namespace warpline::detail
