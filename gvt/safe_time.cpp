#include "gvt/safe_time.hpp"

namespace warpline::detail {

SafeTime::SafeTime(Neighbourhood neighbourhood) : neighbourhood_(std::move(neighbourhood)) { forget_neighbours(); }

void SafeTime::forget_neighbours() {
  sources_.clear();
  for (const int rank : neighbourhood_.sources) sources_.push_back({rank});
  by_null_messages_ = relied_on_ = {};
  earliest_estimate_ = Key::never();
}

void SafeTime::after_round(const Round& round) {
  if (!round.is_conclusive()) return;
  // Whatever is still to be sent descends from an event at `earliest` or later, and crosses a link on its way.
  // With no lookahead it still lies deeper in a zero-delay chain, so all ties at this depth are safe.
  const Key earliest = std::min(round.pending, round.sent);
  const Key end_of_depth{earliest.time_word, Key::tie(earliest.depth(), Priority{127}, outside),
                         Key::end_of(0).sequence};
  const Key unsent = std::max(end_of_depth, Key::start_of(earliest.time() + neighbourhood_.incoming_lookahead));
  by_rounds_ = std::max(by_rounds_, std::min(unsent, round.sent));
}

void SafeTime::hear(int source, Time bound, const Key& estimate) {
  const auto found = std::ranges::find(sources_, source, &Source::rank);
  if (found == sources_.end()) return;
  if (bound > found->bound) {
    found->bound = bound;
    by_null_messages_ = Key::start_of(std::ranges::min_element(sources_, {}, &Source::bound)->bound);
  }
  if (estimate != Key()) {
    found->estimate = estimate;
    earliest_estimate_ = std::ranges::min_element(sources_, std::less(), &Source::estimate)->estimate;
  }
}

std::optional<Time> SafeTime::next_null_message(const Key& next_event, const Key& gvt) {
  const Key from = std::min(next_event, get());
  const Time bound = from.time() + neighbourhood_.outgoing_lookahead;
  if (from.time_word <= relied_on_.time_word || bound <= gvt.time() || !(bound < forever)) return std::nullopt;
  relied_on_ = from;
  return bound;
}

Key SafeTime::own_estimate(const Key& next_event) const {
  const Time lookahead = neighbourhood_.outgoing_lookahead;
  return lookahead == 0 ? next_event : Key::start_of(next_event.time() + lookahead);
}

}  // namespace warpline::detail
