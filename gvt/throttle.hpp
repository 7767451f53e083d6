#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace warpline::detail {

/// Bounds optimism: how many uncommitted events a rank may hold. A count needs no knowledge of the model's time scale
/// and works where all times tie. It follows the share of the rank's work that survives.
class Throttle {
 public:
  struct Work {
    std::uint64_t executed = 0;
    std::uint64_t rolled_back = 0;
    std::uint64_t restoring = 0;  // what it cost to put large states back, counted in events
  };

  /// `fixed_window` switches the adaptation off where it is not 0.
  explicit Throttle(std::size_t fixed_window)
      : fixed_(fixed_window != 0), window_(fixed_ ? fixed_window : first_window) {}

  std::size_t window() const { return window_; }
  /// Events between two looks at the network.
  std::size_t batch() const { return std::clamp<std::size_t>(window_ / 8, 8, 256); }
  /// Events between two GVT rounds, where they are needed.
  std::size_t round_pace() const { return std::min<std::size_t>(window_ / 3, 1024); }
  /// The same at present: it doubles with each round for which no rank was pressing.
  std::size_t calm_round_pace() const { return round_pace() << calm_rounds_; }
  void note_need(bool pressing) { calm_rounds_ = pressing ? 0 : std::min(calm_rounds_ + 1, most_doublings); }

  void note_wait() { waited_ = true; }
  /// Call after each round with the rank's running totals. `all_waited` says that every rank hit its window.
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

  bool fixed_;
  std::size_t window_;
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
