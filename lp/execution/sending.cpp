// The frame's checks of what a handler sends.

#include "warpline/detail/frame.hpp"

namespace warpline::detail {
namespace {

constexpr std::uint32_t named_links_of_a_chain = 64;

}  // namespace

std::optional<LpId> Frame::far_end(LpId target) {
  if (target >= lp_count && !model.is_created(target)) {
    throw ModelError("sent to LP ", target, ", but the LPs are 0 to ", lp_count - 1);
  }
  if (target >= lp_count) effects |= uses_dynamic_lps;
  // Sends from init are checked once it has declared all its links.
  if (declaring != nullptr || model.home_of(target) == model.home_of(lp->id)) return std::nullopt;
  return model.home_of(target);
}

void Frame::check_send(LpId target, Time delay) {
  const std::optional<LpId> peer = far_end(target);
  if (!(delay >= 0 && delay < forever)) reject(delay);
  if (peer) rules->check_send(*peer, delay);
}

void Frame::check_send_at(LpId target, Time time) {
  const std::optional<LpId> peer = far_end(target);
  if (!(time >= now.time() && time < forever))
    throw ModelError("the time ", time, " is not a finite number from now on");
  if (peer) rules->check_send_at(*peer, now.time(), time);
}

void Frame::reject(Time delay) const {
  if (!(delay >= 0 && delay < forever)) throw ModelError("the delay ", delay, " is not a finite number from 0 up");
  throw ModelError("the delay ", delay, " leads past the largest time");
}

void Frame::reject(Priority priority) const {
  throw ModelError("the priority ", priority.value, " is not between -128 and 127");
}

std::uint64_t Frame::checked_child_depth() {
  if (declaring != nullptr) return 0;
  const std::uint32_t lowest_limit = std::min(constants.zero_delay_limit, Key::last_step - 1);
  shallow_depth = lowest_limit - std::min(lowest_limit, named_links_of_a_chain);
  std::uint32_t length = now.depth();
  std::uint32_t limit = constants.zero_delay_limit;
  const bool follows_last = model.runs_events_last && length >= Key::last_depth;
  if (model.runs_events_last) limit = std::min(limit, (follows_last ? Key::last_step : Key::last_depth) - 1);
  if (follows_last) length %= Key::last_step;
  if (length + named_links_of_a_chain >= limit) effects |= near_depth_limit;
  if (length < limit) return now.depth() + 1;
  effects |= passed_depth_limit;
  throw ModelError("a chain of more than ", limit, " zero-delay events does not let time advance; ",
                   limit == constants.zero_delay_limit ? "if it is meant to, raise --zero-delay-limit"
                                                       : "no longer one fits beside events that run last");
}

Event& Frame::post(LpId target, Time time, Last last, std::uint64_t flags) {
  std::uint64_t depth = Key::last_depth;
  if (time == now.time() && now.depth() >= Key::last_depth) depth = (now.depth() / Key::last_step + 1) * Key::last_step;
  if (depth + named_links_of_a_chain * Key::last_step > Key::max_depth) effects |= near_depth_limit;
  if (depth > Key::max_depth) {
    effects |= passed_depth_limit;
    throw ModelError("a chain of more than ", (Key::max_depth - Key::last_depth) / Key::last_step,
                     " zero-delay events that each run last does not let time advance");
  }
  Event& event = post(target, time, last.priority, flags);
  event.tie_word = Key::tie(depth, last.priority, lp->id);
  return event;
}

}  // namespace warpline::detail
