#pragma once

#include <optional>

#include "gvt/round.hpp"

namespace warpline::detail {

/// How many uncommitted events a rank may hold. A count needs no knowledge of the model's time scale, and works where
/// all times tie. The window narrows while rollbacks or state saving cost much, and widens while the ranks wait or
/// their messages cost much.
///
/// The narrowest window sets the pace of all. So the ranks choose one size together, from the sums in a round, and each
/// scales it by its share of the events. Then all windows span about the same virtual time, as far as the cache allows.
class Window {
 public:
  /// What the placement tells.
  struct Links {
    int ranks = 2;               // that have LPs
    Time least_safe_span = 0;    // how far past GVT the events of any LP are safe
    Time typical_safe_span = 0;  // the same for a typical LP
    bool exchanges_estimates = false;
  };

  /// With the slack for rounds it fills a ring of 4,096 events, which fits a core's cache.
  static constexpr std::size_t cached_size = 3072;

  /// The window stays at `fixed_size` where that is not 0.
  explicit Window(std::size_t fixed_size) : is_fixed_(fixed_size != 0), common_size_(is_fixed_ ? fixed_size : 256) {}

  void set_links(const Links& links) { links_ = links; }
  /// Call it after each round. `committed` counts this rank's events.
  void adapt(const Round& round, Time gvt, std::uint64_t committed);

  std::size_t size() const { return size_; }
  bool is_fixed() const { return is_fixed_; }
  /// How many events the rank can run before it needs news: the window, or the safe events if they are more.
  std::size_t reach() const { return std::max(size_, 2 * safe_events_); }

 private:
  /// What had happened at the last decision.
  struct Mark {
    Effort effort;
    Time gvt = 0;
    std::uint64_t committed = 0;
  };

  std::size_t next_size(const Effort& spent, Time passed) const;
  std::optional<double> saving_over_stalling(const Effort& spent, Time passed) const;

  bool is_fixed_;
  std::size_t common_size_;
  std::size_t size_ = common_size_;
  Links links_;
  std::size_t safe_events_ = 0;  // in the least safe span
  Mark mark_;
  unsigned rounds_ = 0;  // these three count from the mark
  unsigned rounds_most_waited_ = 0;
  unsigned rounds_all_waited_ = 0;
};

}  // namespace warpline::detail
