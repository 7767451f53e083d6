#include "lp/execution/timer_ledger.hpp"

#include <algorithm>
#include <utility>

#include "lp/execution/offspring.hpp"

namespace warpline::detail {

void TimerLedger::forget() {
  accounts_.clear();
  of_created_.clear();
  words_ = 0;
}

TimerLedger::Account& TimerLedger::account_of(LpId lp) {
  if (lp < frame_.lp_count) return accounts_[index_of_(lp)];
  const auto [entry, is_new] = of_created_.try_emplace(lp);
  words_ += is_new ? 16 : 0;
  return entry->second;
}

inline TimerLedger::Account& TimerLedger::running_account() {
  if (accounts_.empty()) take_survey();
  const LpHeader& lp = *frame_.lp;
  return lp.id < frame_.lp_count ? accounts_[lps_.index_of(lp)] : account_of(lp.id);
}

void TimerLedger::take_survey() {
  accounts_.resize(lps_.size());
  // A stopped LP keeps a time in place of its sequence number. If it is rolled back, `note_rollback` sets this right.
  const auto next_sequence = [](const LpHeader& lp) {
    return lp.status == LpStatus::stopped ? ~std::uint64_t{0} : lp.sequence;
  };
  for (std::size_t index = 0; index < lps_.size(); ++index) accounts_[index].first_bit = next_sequence(lps_[index]);
  for (const auto& [id, lp] : frame_.offspring->roster().living) of_created_[id].first_bit = next_sequence(lp.header());
  account_of(frame_.lp->id).first_bit -= frame_.sent().size();  // these may yet be discarded

  std::vector<std::tuple<LpId, std::uint64_t, int>> votes;
  survey_([&](const Event& event) {
    votes.emplace_back(event.key().sender(), event.key().sequence,
                       event.is(Envelope::anti) == event.is(Envelope::withdrawal) ? 1 : -1);
  });
  std::sort(votes.begin(), votes.end());
  for (auto vote = votes.begin(); vote != votes.end();) {
    const LpId lp = std::get<0>(*vote);
    const std::uint64_t sequence = std::get<1>(*vote);
    int sum = 0;
    for (; vote != votes.end() && std::get<0>(*vote) == lp && std::get<1>(*vote) == sequence; ++vote)
      sum += std::get<2>(*vote);
    if (sum > 0) account_of(lp).older_live.push_back(sequence);
  }
  words_ = 0;
}

bool TimerLedger::is_live(const Key& key) {
  const Account& account = running_account();
  if (key.sequence < account.first_bit) return std::ranges::binary_search(account.older_live, key.sequence);
  const std::uint64_t bit = key.sequence - account.first_bit;
  return bit / 64 >= account.cancelled.size() || (account.cancelled[bit / 64] >> bit % 64 & 1) == 0;
}

bool TimerLedger::cancel(const Key& key) {
  Account& account = running_account();
  if (key.sequence < account.first_bit) {
    const auto [first, last] = std::equal_range(account.older_live.begin(), account.older_live.end(), key.sequence);
    const bool was_live = first != last;
    account.older_live.erase(first, last);
    return was_live;
  }
  const std::uint64_t bit = key.sequence - account.first_bit;
  if (bit / 64 >= account.cancelled.size()) {
    words_ += bit / 64 + 1 - account.cancelled.size();
    account.cancelled.resize(bit / 64 + 1);
  }
  const std::uint64_t mask = std::uint64_t{1} << bit % 64;
  std::uint64_t& word = account.cancelled[bit / 64];
  return (std::exchange(word, word | mask) & mask) == 0;
}

void TimerLedger::reinstate(const Key& key) {
  if (accounts_.empty()) return;
  Account& account = account_of(key.sender());
  if (key.sequence < account.first_bit) {
    account.older_live.insert(std::ranges::lower_bound(account.older_live, key.sequence), key.sequence);
  } else if (const std::uint64_t bit = key.sequence - account.first_bit; bit / 64 < account.cancelled.size()) {
    account.cancelled[bit / 64] &= ~(std::uint64_t{1} << bit % 64);
  }
}

void TimerLedger::note_rollback(const LpHeader& lp) {
  if (accounts_.empty()) return;
  Account& account = account_of(lp.id);
  if (lp.status == LpStatus::stopped || account.first_bit <= lp.sequence) return;
  account.first_bit = lp.sequence;
  account.cancelled.clear();
  account.older_live.erase(std::ranges::lower_bound(account.older_live, lp.sequence), account.older_live.end());
}

}  // namespace warpline::detail
