#include "gvt/service.hpp"

#include <utility>

namespace warpline::detail {
namespace {

/// After all events of the same time and zero-delay depth.
Key end_of_depth(const Key& key) {
  return {key.time_word, Key::tie(key.depth(), Priority{127}, outside), Key::end_of(0).sequence};
}

}  // namespace

std::int64_t& GvtService::balance_of(std::uint64_t colour) {
  if (colour <= newest_old_colour_) return old_balance_;
  return colour <= finished_ ? closed_balance_ : open_balance_[colour % open_balance_.size()];
}

std::uint64_t GvtService::count_sent(const Key& earliest) {
  sent_since_ = std::min(sent_since_.value_or(earliest), earliest);
  ++balance_of(started_ + 1);
  return started_ + 1;
}

void GvtService::count_received(std::uint64_t colour) { --balance_of(colour); }

void GvtService::start_round(Round contribution) {
  ++started_;
  if (const std::optional<Key> since = std::exchange(sent_since_, std::nullopt))
    sent_before_round_ = std::min(sent_before_round_.value_or(*since), *since);
  contribution.sent = sent_before_round_.value_or(Key::never());
  contribution.has_sent = sent_before_round_.has_value();
  contribution.in_flight = old_balance_;
  reduction_.start_round(contribution);
}

const Round* GvtService::poll() {
  const Round* round = in_round() ? reduction_.finished_round() : nullptr;
  if (round == nullptr) return nullptr;
  closed_balance_ += std::exchange(balance_of(started_), 0);
  ++finished_;
  quiet_ = round->in_flight == 0 && !round->has_sent;
  if (round->in_flight == 0) {
    newest_old_colour_ = finished_;
    old_balance_ += std::exchange(closed_balance_, 0);
    sent_before_round_.reset();
    advance(*round);
  }
  return round;
}

void GvtService::advance(const Round& round) {
  const Key earliest = std::min(round.pending, round.sent);
  gvt_ = std::max(gvt_, std::min(earliest, round.halt.next()));
  // What is still to be sent descends from an event at `earliest` or later, and crosses a link on its way.
  // With no lookahead it still lies deeper, so a long tie needs no records.
  const Key unsent = std::max(end_of_depth(earliest), Key::start_of(earliest.time() + lookahead_));
  horizon_ = std::max(horizon_, std::min(unsent, round.sent));
}

}  // namespace warpline::detail
