#include "lp/execution/timer_account.hpp"

#include <algorithm>

namespace warpline::detail {

bool TimerAccount::Older::is_live(std::uint64_t sequence) const {
  if (sequence < bits_from) return std::ranges::binary_search(survivors, sequence);
  return (bits[(sequence - bits_from) / 64] & mask_of(sequence - bits_from)) == 0;
}

bool TimerAccount::Older::cancel(std::uint64_t sequence) {
  if (sequence >= bits_from) return mark(bits.data(), sequence - bits_from);
  const auto [first, last] = std::equal_range(survivors.begin(), survivors.end(), sequence);
  const bool was_live = first != last;
  survivors.erase(first, last);
  return was_live;
}

TimerAccount::Older& TimerAccount::older() {
  if (older_ == nullptr) older_ = std::make_unique<Older>(Older{recent_from_, {}, {}});
  return *older_;
}

std::size_t TimerAccount::slide_to(std::uint64_t sequence) {
  const std::size_t leaving = (sequence - recent_from_) / 64 + 1 - recent_words;
  std::vector<std::uint64_t>& bits = older().bits;
  const std::size_t start = bits.size();
  bits.resize(start + leaving);
  for (std::size_t word = 0; word < recent_words; ++word) {
    (word < leaving ? bits[start + word] : recent_[word - leaving]) = std::exchange(recent_[word], 0);
  }
  recent_from_ += 64 * leaving;
  return leaving;
}

void TimerAccount::reinstate(std::uint64_t sequence) {
  if (sequence >= recent_from_) {
    if (const std::uint64_t bit = sequence - recent_from_; bit < recent_bits) recent_[bit / 64] &= ~mask_of(bit);
  } else if (Older& old = older(); sequence >= old.bits_from) {
    old.bits[(sequence - old.bits_from) / 64] &= ~mask_of(sequence - old.bits_from);
  } else {
    old.survivors.insert(std::ranges::lower_bound(old.survivors, sequence), sequence);
  }
}

void TimerAccount::rewind_to(std::uint64_t sequence) {
  if (sequence >= (older_ != nullptr ? older_->bits_from : recent_from_)) return;
  recent_from_ = sequence;
  recent_ = {};
  if (older_ == nullptr) return;
  older_->bits_from = sequence;
  older_->bits.clear();
  older_->survivors.erase(std::ranges::lower_bound(older_->survivors, sequence), older_->survivors.end());
}

}  // namespace warpline::detail
