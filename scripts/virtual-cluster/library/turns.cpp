#include "turns.hpp"

#include <linux/futex.h>

#include <map>
#include <vector>

#include "job.hpp"

namespace virtual_cluster {

Turns::Turns(int ranks, Clock& clock) : shared_(make_shared_between_ranks<Shared>()), clock_(clock), ranks_(ranks) {
  shared_->resumes_at.fill(start_time);
  shared_->blocked_since.fill(never);
}

void Turns::join(int rank) {
  rank_ = rank;
  // Forking is over once the last rank exists, and no longer competes for the core.
  if (rank == ranks_ - 1) give_turn(0);
  await_turn();
}

void Turns::leave() {
  shared_->last_left = std::max(shared_->last_left, clock_.now());
  shared_->resumes_at[rank_] = never;
  const int next = find_earliest_other();
  if (earliest_other_ < never) give_turn(next);
}

void Turns::wait_for_others(Nanoseconds lookahead) {
  if (clock_.now() <= earliest_other_ + lookahead) return;
  shared_->resumes_at[rank_] = clock_.now();
  yield_to_earliest(lookahead);
}

void Turns::block_until(Nanoseconds time) {
  shared_->blocked_since[rank_] = clock_.now();
  shared_->blocked_in[rank_] = call_;
  shared_->resumes_at[rank_] = std::max(clock_.now(), time);
  yield_to_earliest(0);
  shared_->blocked_since[rank_] = never;
  clock_.advance_to(shared_->resumes_at[rank_]);
}

void Turns::notify(int rank, Nanoseconds arrival) {
  Nanoseconds& resumes_at = shared_->resumes_at[rank];
  resumes_at = std::min(resumes_at, std::max(arrival, shared_->blocked_since[rank]));
  earliest_other_ = std::min(earliest_other_, resumes_at);
}

int Turns::find_earliest_other() {
  auto& times = shared_->resumes_at;
  const Nanoseconds own = std::exchange(times[rank_], never);
  const auto earliest = std::min_element(times.begin(), times.begin() + ranks_);
  earliest_other_ = *earliest;
  times[rank_] = own;
  return static_cast<int>(earliest - times.begin());
}

void Turns::yield_to_earliest(Nanoseconds lookahead) {
  const int next = find_earliest_other();
  const Nanoseconds own = shared_->resumes_at[rank_];
  if (own == never && earliest_other_ == never) fail(describe_deadlock());
  if (own <= earliest_other_ + lookahead) return;
  give_turn(next);
  await_turn();
}

void Turns::give_turn(int rank) {
  shared_->has_turn[rank] = 1;
  syscall(SYS_futex, &shared_->has_turn[rank], FUTEX_WAKE, 1, nullptr, nullptr, 0);
}

void Turns::await_turn() {
  std::atomic<int>& has_turn = shared_->has_turn[rank_];
  while (has_turn.exchange(0) == 0) syscall(SYS_futex, &has_turn, FUTEX_WAIT, 0, nullptr, nullptr, 0);
  find_earliest_other();
  clock_.take_time_off_core();  // the others' turns must not be taken off this rank's next step
}

std::string Turns::describe_deadlock() const {
  std::map<std::string, std::vector<int>> waiting;
  for (int rank = 0; rank < ranks_; ++rank)
    if (shared_->blocked_since[rank] < never) waiting[shared_->blocked_in[rank]].push_back(rank);
  std::string text = "deadlock, with no message on its way";
  for (const auto& [call, ranks] : waiting) {
    text += "; rank " + std::to_string(ranks.front());
    text += ranks.size() == 1 ? " waits in " : " and " + std::to_string(ranks.size() - 1) + " more wait in ";
    text += call;
  }
  return text;
}

}  // namespace virtual_cluster
