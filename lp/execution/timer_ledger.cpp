#include "lp/execution/timer_ledger.hpp"

#include <algorithm>
#include <tuple>

#include "lp/execution/dynamic_lps.hpp"

namespace warpline::detail {

void TimerLedger::forget() {
  accounts_.clear();
  of_dynamic_lps_.clear();
  words_ = 0;
}

TimerAccount& TimerLedger::account_of(LpId lp) {
  if (lp < frame_.lp_count) return accounts_[index_of_(lp)];
  const auto [entry, is_new] = of_dynamic_lps_.try_emplace(lp);
  words_ += is_new ? 16 : 0;
  return entry->second;
}

[[gnu::noinline]] void TimerLedger::take_survey() {
  accounts_.resize(lps_.size());
  // A stopped LP keeps a time in place of its sequence number. If the stop is rolled back, `note_rollback` mends the
  // account.
  const auto next_sequence = [](const LpHeader& lp) {
    return lp.status == LpStatus::stopped ? ~std::uint64_t{0} : lp.sequence;
  };
  for (std::size_t index = 0; index < lps_.size(); ++index) accounts_[index].open_at(next_sequence(lps_[index]));
  for (const auto& [id, lp] : frame_.dynamic_lps->roster().living)
    of_dynamic_lps_[id].open_at(next_sequence(lp.header()));
  account_of(frame_.lp->id).open_at(frame_.lp->sequence - frame_.sent().size());  // these may yet be discarded

  std::vector<std::tuple<LpId, std::uint64_t, int>> votes;
  survey_([&](const Event& event) {
    votes.emplace_back(event.key().sender(), event.key().sequence,
                       event.is(Envelope::anti) == event.is(Envelope::retraction) ? 1 : -1);
  });
  std::sort(votes.begin(), votes.end());
  for (auto vote = votes.begin(); vote != votes.end();) {
    const LpId lp = std::get<0>(*vote);
    const std::uint64_t sequence = std::get<1>(*vote);
    int sum = 0;
    for (; vote != votes.end() && std::get<0>(*vote) == lp && std::get<1>(*vote) == sequence; ++vote)
      sum += std::get<2>(*vote);
    if (sum > 0) account_of(lp).add_survivor(sequence);
  }
  words_ = 0;
}

void TimerLedger::reinstate(const Key& key) {
  if (!accounts_.empty()) account_of(key.sender()).reinstate(key.sequence);
}

void TimerLedger::note_rollback(const LpHeader& lp) {
  if (!accounts_.empty() && lp.status != LpStatus::stopped) account_of(lp.id).rewind_to(lp.sequence);
}

}  // namespace warpline::detail
