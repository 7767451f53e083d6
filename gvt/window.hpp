#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "warpline/key.hpp"

namespace warpline::detail {

/// How many uncommitted events a rank may hold. A count needs no knowledge of the model's time scale, and works where
/// all times tie. The window narrows while rollbacks or state saving cost much, and widens while the rank waits.
class Window {
 public:
  struct Effort {
    std::uint64_t executed = 0;
    std::uint64_t rolled_back = 0;
    std::uint64_t restoring = 0;  // what it cost to put large states back, counted in events
  };
  /// Running totals. All but `all` are the rank's own.
  struct Work {
    Effort own;
    Effort all;
    std::uint64_t speculated = 0;
    double seconds_saving = 0;  // an estimate
    double seconds_waiting = 0;
    Time gvt = 0;
  };
  /// What the links tell.
  struct Links {
    Time least_safe_span = 0;    // how far past GVT the events of any LP are safe
    Time typical_safe_span = 0;  // the same for a typical LP
    bool exchanges_estimates = false;
  };

  /// With the slack for rounds it fills a ring of 4,096 events, which fits a core's cache.
  static constexpr std::size_t cached_size = 3072;

  /// The window stays at `fixed_size` where that is not 0.
  explicit Window(std::size_t fixed_size) : is_fixed_(fixed_size != 0), size_(is_fixed_ ? fixed_size : 256) {}

  void set_links(const Links& links) { links_ = links; }
  /// Call it after each round. It needs to know whether this rank, and whether every rank, has waited for its window.
  void adapt(const Work& work, bool has_waited, bool all_waited);

  std::size_t size() const { return size_; }
  bool is_fixed() const { return is_fixed_; }
  /// How many events the rank can run before it needs news: the window, or the safe events if they are more.
  std::size_t reach() const { return std::max(size_, 2 * safe_events_); }

 private:
  double share_wasted(const Work& work, double cost_of_undoing) const;
  double events_within(Time span, const Work& work) const;
  std::optional<double> saving_over_stalling(const Work& work) const;

  bool is_fixed_;
  std::size_t size_;
  Links links_;
  std::size_t safe_events_ = 0;  // in the least safe span
  // Since the last decision.
  Work before_;
  unsigned rounds_ = 0;
  unsigned rounds_waited_ = 0;
  unsigned rounds_all_waited_ = 0;
};

}  // namespace warpline::detail
