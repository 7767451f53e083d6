#include "gvt/service.hpp"

#include <utility>

namespace warpline::detail {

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
  contribution.sent = std::min(contribution.sent, sent_before_round_.value_or(Key::never()));
  contribution.has_sent |= sent_before_round_.has_value();
  contribution.in_flight = old_balance_;
  reduction_.start_round(contribution);
}

const Round* GvtService::poll() {
  const Round* round = in_round() ? reduction_.finished_round() : nullptr;
  if (round == nullptr) return nullptr;
  closed_balance_ += std::exchange(balance_of(started_), 0);
  ++finished_;
  if (round->is_conclusive()) {
    newest_old_colour_ = finished_;
    old_balance_ += std::exchange(closed_balance_, 0);
    sent_before_round_.reset();
    gvt_ = std::max(gvt_, std::min({round->pending, round->sent, round->halt.next()}));
  }
  return round;
}

}  // namespace warpline::detail
