#pragma once

#include <algorithm>
#include <memory>

#include "schedule.hpp"

namespace flights {

/// The random draws of one copy of the network. Every draw is named by keys, so all airports see the same weather, and
/// a flight gets the same numbers whatever else changes.
class Dice {
 public:
  Dice(const warpline::Options& options, std::uint64_t copy)
      : stream_(warpline::RandomState::for_stream(options.seed, options.replication, copy, 0)),
        is_antithetic_(options.antithetic) {}

  double normal(std::uint64_t first_key, std::uint64_t second_key) const {
    return keyed(first_key, second_key,
                 [this](warpline::Random& own) { return (*normals_)[own.index(normals_->size())]; });
  }

  /// A standard normal that is known to lie above `least`. Far out, it takes Marsaglia's method for the tail.
  double normal_above(double least, std::uint64_t first_key, std::uint64_t second_key) const {
    return keyed(first_key, second_key, [&](warpline::Random& own) {
      while (true) {
        const bool is_far = least > 1;
        const double value =
            is_far ? std::sqrt(least * least + own.exponential(2)) : (*normals_)[own.index(normals_->size())];
        if (is_far ? own.uniform() * value <= least : value >= least) return value;
      }
    });
  }

  /// A standard normal that drifts: it blends independent values that lie one `period` apart.
  double weather(std::uint64_t key, Minutes time, Minutes period) const {
    const double place = time / period + static_cast<double>(key >> 11) * 0x1p-53;
    const double last = std::floor(place);
    const auto knot = static_cast<std::uint64_t>(static_cast<std::int64_t>(last));
    return std::sqrt(1 - (place - last)) * normal(key, knot) + std::sqrt(place - last) * normal(key, knot + 1);
  }

  /// The score that this share of standard normals lies above.
  static double score_above(double share) {
    if (share <= 0 || share >= 1) return share <= 0 ? warpline::forever : -warpline::forever;
    return normals()[static_cast<std::size_t>((1 - share) * static_cast<double>(normals().size() - 1))];
  }

 private:
  template <class How>
  double keyed(std::uint64_t first_key, std::uint64_t second_key, const How& how) const {
    warpline::RandomState stream = stream_;
    return warpline::Random(stream, is_antithetic_).keyed(first_key, second_key, how);
  }

  /// Evenly spaced quantiles. A flight needs some twenty normals, and looking one up is far cheaper than inverting.
  static const std::vector<float>& normals();

  warpline::RandomState stream_;
  bool is_antithetic_;
  const std::vector<float>* normals_ = &normals();
};

}  // namespace flights
