#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "warpline/key.hpp"

namespace warpline::detail {

/// Bounds optimism: how many uncommitted events a rank may hold. A count needs no knowledge of the model's time scale
/// and works where all times tie. It follows the share of the rank's work that survives. Where lookahead lets most
/// events run with no record, it also weighs the time spent on saving states against that spent waiting.
class Throttle {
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

  /// `fixed_window` switches the adaptation off where it is not 0.
  explicit Throttle(std::size_t fixed_window)
      : fixed_(fixed_window != 0), window_(fixed_ ? fixed_window : first_window) {}

  /// How far past GVT events are safe: those of any LP, and those of a typical one.
  void set_safe_spans(Time least, Time typical) {
    least_safe_span_ = least;
    typical_safe_span_ = typical;
  }

  /// A paced rank knows where its neighbours are. It need not wait for rounds, so they can be rarer.
  void set_paced(bool is_paced) { is_paced_ = is_paced; }

  std::size_t window() const { return window_; }
  /// Of a paced rank: records past its neighbours. Without pacing, the rest of the window goes on the age of GVT.
  std::size_t most_ahead() const { return window_ - std::min(window_ / 2, paced_round_pace); }
  std::size_t most_records() const { return window_ + 3 * least_round_pace(); }
  /// Events between two looks at the network.
  std::size_t batch() const {
    return std::clamp<std::size_t>(std::max(stride() / 8, is_paced_ ? window_ / 5 : 0), 8, 256);
  }
  /// Events between two GVT rounds, where they are needed.
  std::size_t round_pace() const { return std::clamp<std::size_t>(stride() / 3, least_round_pace(), 1024); }
  /// The same at present: it doubles with each round for which no rank was pressing.
  std::size_t calm_round_pace() const { return round_pace() << calm_rounds_; }
  void note_need(bool pressing) { calm_rounds_ = pressing ? 0 : std::min(calm_rounds_ + 1, most_doublings); }

  void note_wait() { waited_ = true; }
  /// Call after each round. `all_waited` says that every rank hit its window.
  void adapt(const Work& work, bool all_waited);

  /// Call after each round with the totals of all ranks.
  void watch_progress(std::uint64_t committed, std::uint64_t rolled_back);
  /// Doomed events can breed faster than their anti-messages catch them, and then nothing ever commits ("the dog
  /// chasing its tail", Fujimoto 2000). While this holds, only safe events may run, which starves the echo.
  bool echoing() const { return fruitless_rounds_ >= most_fruitless_rounds; }

 private:
  static constexpr std::uint64_t most_fruitless_rounds = 32;
  static constexpr unsigned most_doublings = 8;
  static constexpr std::size_t first_window = 256;
  static constexpr std::size_t paced_round_pace = 256;

  /// How many events the rank can run between two pieces of news.
  std::size_t stride() const { return std::max(window_, 2 * safe_events_); }
  std::size_t least_round_pace() const { return is_paced_ && !fixed_ ? paced_round_pace : 0; }
  double share_wasted(const Work& work, double cost_of_undoing) const;
  double events_within(Time span, const Work& work) const;
  std::optional<double> saving_over_stalling(const Work& work) const;

  bool fixed_;
  std::size_t window_;
  bool is_paced_ = false;
  Time least_safe_span_ = 0;
  Time typical_safe_span_ = 0;
  std::size_t safe_events_ = 0;  // in the least safe span
  Work before_;
  bool waited_ = false;
  unsigned calm_rounds_ = 0;
  unsigned rounds_ = 0;
  unsigned rounds_waited_ = 0;
  unsigned rounds_all_waited_ = 0;
  std::uint64_t all_committed_ = 0;
  std::uint64_t all_rolled_back_ = 0;
  std::uint64_t fruitless_rounds_ = 0;  // with rollbacks, since the last commit
};

}  // namespace warpline::detail
