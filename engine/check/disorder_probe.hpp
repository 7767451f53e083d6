#pragma once

#include <deque>
#include <map>
#include <memory>
#include <vector>

#include "warpline/detail/frame.hpp"

namespace warpline::detail {

/// Runs a sample of events out of order, as speculation might: on a state of their LP from before another LP's event
/// arrived. It does so in a forked child, and so finds handlers whose damage the fault guard does not contain.
class DisorderProbe {
 public:
  /// An LP as it was before an event.
  struct Copy {
    LpHeader header;
    std::unique_ptr<void, void (*)(void*)> state;
  };

  explicit DisorderProbe(Frame& frame) : frame_(frame), pasts_(frame.model.lp_types.size()) {}

  /// Call it for each event, with its LP as it was before. Returns what damage the handler can do, or null.
  const char* damage_by(const Event& event, Copy before);

 private:
  /// Counts the chances to try a handler. It is tried at the first few, and then ever more rarely.
  struct Tally {
    std::uint64_t chances = 0;
    bool is_slow = false;
  };
  enum class Outcome { harmless = 40, slow, wrote_outside, died };

  Outcome try_in_child(const Event& event, const Copy& before, const std::deque<Copy>& past);
  Outcome try_here(const Event& event, const Copy& before, const std::deque<Copy>& past);

  Frame& frame_;
  std::vector<std::map<LpId, std::deque<Copy>>> pasts_;  // by LP type; the latest last
  std::map<std::pair<std::size_t, std::size_t>, Tally> tallies_;
};

}  // namespace warpline::detail
