#include "engine/pending/input_queue.hpp"

#include <tuple>

#include "warpline/errors.hpp"

namespace warpline::detail {

void InputQueue::clear() {
  if (payloads_.bytes() > 0) for_each([this](const Event& event) { payloads_.release(event); });
  PendingSet::clear();
  cancellations_ = 0;
}

void InputQueue::readdress(const std::function<std::optional<std::uint32_t>(std::uint32_t)>& new_index) {
  std::vector<Event> staying;
  staying.reserve(size());
  for_each([&](const Event& event) {
    const std::optional<std::uint32_t> index = new_index(event.target);
    if (!index) return payloads_.release(event);
    staying.emplace_back(event).target = *index;
  });
  PendingSet::clear();
  for (const Event& event : staying) PendingSet::push(event);
}

std::optional<Envelope> InputQueue::take_held() {
  if (held_.empty()) return std::nullopt;
  const Envelope anti_message = held_.back();
  held_.pop_back();
  return anti_message;
}

/// Pops all entries with the earliest key into `group_`, and annihilates those that meet their anti-message.
/// What is left is at most one event and its retractions. Returns whether there is a retraction.
bool InputQueue::take_group() {
  group_.clear();
  const Event* next = top();
  const Key key = next->key();
  std::uint64_t tags = 0;
  std::size_t cancellations = 0;
  do {
    tags |= next->tag;
    cancellations += next->is(Envelope::ordinary) ? 0 : 1;
    group_.push_back(*next);
    pop();
    next = top();
  } while (next != nullptr && next->key() == key);
  cancellations_ -= cancellations;
  if ((tags & Envelope::anti) != 0) annihilate_in_group();
  return !group_.empty() && group_.front().is(Envelope::retraction);
}

void InputQueue::annihilate_in_group() {
  // Retractions first, and each anti-message after its event. Repeated rollbacks can leave thousands with one key.
  const auto order = [](const Event& event) {
    return std::tuple(!event.is(Envelope::retraction), event.serial, event.is(Envelope::anti));
  };
  std::sort(group_.begin(), group_.end(), [&](const Event& a, const Event& b) { return order(a) < order(b); });
  std::size_t kept = 0;
  for (const Event& event : group_) {
    if (!event.is(Envelope::anti)) {
      group_[kept++] = event;
    } else if (kept > 0 && event.annihilates(group_[kept - 1])) {
      payloads_.release(group_[--kept]);
    } else {
      throw Error("internal fault: an anti-message for time ", event.time(), " found no event");
    }
  }
  group_.resize(kept);
}

std::span<const Event> InputQueue::resolve_top() {
  if (take_group()) return group_;
  for (const Event& event : group_) PendingSet::push(event);
  return {};
}

Key InputQueue::earliest_live() {
  while (top() != nullptr && !top()->is(Envelope::ordinary)) {
    for (const Event& event : resolve_top()) payloads_.release(event);
  }
  return earliest();
}

bool InputQueue::is_due_for_purge(std::size_t slack, std::size_t divisor) {
  bytes_after_purge_ = std::min(bytes_after_purge_, bytes());
  // A few anti-messages among many events are not worth sorting them all, unless their payloads may be large.
  const std::size_t worth_of_one = payloads_.bytes() > bytes() / 2 ? bytes() : 16 * sizeof(Event);
  return cancellations_ * worth_of_one >= bytes() &&
         bytes() > bytes_after_purge_ + (bytes_after_purge_ + slack) / divisor;
}

void InputQueue::purge(const Key& final_until) {
  const auto is_final = [&](const Event& event) {
    return event.is(Envelope::retraction) && event.retracted_at() < final_until.time_word;
  };
  std::vector<Event> kept;
  while (cancellations_ > 0) {
    const bool is_retracted = take_group() && std::ranges::any_of(group_, is_final);
    for (const Event& event : group_) is_retracted ? payloads_.release(event) : kept.push_back(event);
  }
  for (const Event& event : kept) add(event);
  bytes_after_purge_ = bytes();
}

}  // namespace warpline::detail
