#include "warpline/context_base.hpp"

namespace warpline {
namespace {

Time checked_lookahead(Time lookahead) {
  if (!(lookahead >= 0 && lookahead < forever)) {
    throw ModelError("the lookahead ", lookahead, " is not a finite number from 0 up");
  }
  return lookahead + 0.0;  // turns -0 into 0
}

LpId checked_peer(LpId peer, LpId count) {
  if (peer >= count) throw ModelError("declared a link with LP ", peer, ", but the LPs are 0 to ", count - 1);
  return peer;
}

}  // namespace

void ContextBase::link(LpId target, Time lookahead, double weight) {
  if (!(weight >= 0 && weight < forever)) throw ModelError("the weight ", weight, " is not a finite number from 0 up");
  frame_.declared("link").outgoing.push_back({checked_peer(target, lp_count()), checked_lookahead(lookahead), weight});
}

void ContextBase::link_any(Time lookahead) { frame_.declared("link_any").any_lookahead = checked_lookahead(lookahead); }

void ContextBase::link_from(LpId source, Time lookahead) {
  frame_.declared("link_from").incoming.push_back({checked_peer(source, lp_count()), checked_lookahead(lookahead), 0});
}

void ContextBase::end_at(Time time) {
  if (!(time >= 0)) throw ModelError("the end time ", time, " is not a number from 0 up");
  frame_.declared("end_at").end = time;
}

bool ContextBase::cancel(EventHandle& handle) {
  const Key& key = handle.key_;
  if (key < Key::never() && key.sender() != id()) {
    throw ModelError("cancelled an event of LP ", key.sender(), "; an LP can cancel only what it scheduled for itself");
  }
  const bool is_to_come = key < Key::never() && (frame_.declaring != nullptr || frame_.now < key);
  const bool was_pending = is_to_come && frame_.retract(key);
  handle = {};
  return was_pending;
}

}  // namespace warpline
