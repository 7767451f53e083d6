#include "gvt/butterfly.hpp"

#include <bit>

namespace warpline::detail {

Butterfly::Butterfly(int rank, int ranks, Send send)
    : rank_(rank),
      ranks_(ranks),
      core_(static_cast<int>(std::bit_floor(static_cast<unsigned>(ranks)))),
      send_(std::move(send)) {
  for (auto& steps : arrived_) steps.resize(1 + std::bit_width(static_cast<unsigned>(core_)) / 2);
}

void Butterfly::start(const Round& contribution) {
  sum_ = contribution;
  parity_ ^= 1;
  step_ = 0;
  running_ = true;
  if (rank_ >= core_) {
    send_(rank_of(0), {sum_, parity_, 0, 0});
    sum_ = {};  // the result holds it
  } else if (rank_of(0) >= ranks_) {
    arrived_[parity_][0][0] = Round{};  // it has no partner to wait for
  }
  advance();
}

void Butterfly::receive(const Message& message) {
  arrived_.at(message.parity).at(message.step).at(message.member) = message.round;
  advance();
}

int Butterfly::rank_of(int member) const {
  return step_ == 0 ? rank_ ^ core_ : rank_ + (member - own_place()) * stride();
}

std::optional<int> Butterfly::awaited() const {
  for (int member = 0; running_ && member < group_size(); ++member) {
    if (!arrived_[parity_][step_][member]) return rank_of(member);
  }
  return std::nullopt;
}

void Butterfly::advance() {
  std::vector<Group>& steps = arrived_[parity_];
  while (running_ && !awaited()) {
    // All members add in the same order, so that they round alike.
    if (step_ > 0) sum_ = {};
    for (std::optional<Round>& part : steps[step_++]) {
      if (part) sum_.combine(*part);
      part.reset();
    }
    running_ = rank_ < core_ && step_ < steps.size();
    if (!running_ && rank_ + core_ < ranks_) send_(rank_ + core_, {sum_, parity_, 0, 0});
    if (!running_) return;
    const auto place = static_cast<std::uint8_t>(own_place());
    steps[step_][place] = sum_;
    for (int member = 0; member < group_size(); ++member) {
      if (member != place) send_(rank_of(member), {sum_, parity_, step_, place});
    }
  }
}

}  // namespace warpline::detail
