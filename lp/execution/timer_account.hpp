#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "warpline/key.hpp"

namespace warpline::detail {

/// Which of one LP's events have been cancelled, by sequence number.
///
/// Most cancels are of a recent event, so the bits of those lie in the account itself, where one prefetch reaches them.
class alignas(32) TimerAccount {
 public:
  /// Events from `sequence` on are live until they are cancelled, and earlier ones are not. Call it first.
  void open_at(std::uint64_t sequence) { recent_from_ = sequence; }
  /// Marks an earlier event as still live. Add them in rising order.
  void add_survivor(std::uint64_t sequence) { older().survivors.push_back(sequence); }

  bool is_live(std::uint64_t sequence) const {
    if (sequence < recent_from_) [[unlikely]]
      return older_ != nullptr && older_->is_live(sequence);
    const std::uint64_t bit = sequence - recent_from_;
    return bit >= recent_bits || (recent_[bit / 64] & mask_of(bit)) == 0;
  }
  /// Returns whether the event was live. Adds the memory that the account grows by to `words`.
  bool cancel(std::uint64_t sequence, std::size_t& words) {
    if (sequence < recent_from_) [[unlikely]]
      return older_ != nullptr && older_->cancel(sequence);
    if (sequence - recent_from_ >= recent_bits) [[unlikely]]
      words += slide_to(sequence);
    return mark(recent_.data(), sequence - recent_from_);
  }
  void reinstate(std::uint64_t sequence);
  /// The numbers from `sequence` on will be used again. Their cancels must have been reinstated.
  void rewind_to(std::uint64_t sequence);

 private:
  static constexpr std::size_t recent_words = 2;
  static constexpr std::uint64_t recent_bits = 64 * recent_words;

  struct Older {
    std::uint64_t bits_from = 0;
    std::vector<std::uint64_t> bits;       // up to the recent ones
    std::vector<std::uint64_t> survivors;  // the live events before the bits, rising

    bool is_live(std::uint64_t sequence) const;
    bool cancel(std::uint64_t sequence);
  };

  static std::uint64_t mask_of(std::uint64_t bit) { return std::uint64_t{1} << bit % 64; }
  /// Returns whether the bit was clear.
  static bool mark(std::uint64_t* words, std::uint64_t bit) {
    return (std::exchange(words[bit / 64], words[bit / 64] | mask_of(bit)) & mask_of(bit)) == 0;
  }
  Older& older();
  /// Returns the words by which the older bits grew.
  std::size_t slide_to(std::uint64_t sequence);

  std::uint64_t recent_from_ = Key::first_sequence;
  std::array<std::uint64_t, recent_words> recent_{};
  std::unique_ptr<Older> older_;
};

}  // namespace warpline::detail
