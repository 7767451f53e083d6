#pragma once

#include <algorithm>
#include <vector>

#include "warpline/key.hpp"

namespace warpline::detail {

/// What a rank's neighbours have said of the times that they may still send, as null messages do (Chandy and Misra
/// 1979). That moves a horizon long before a round could.
class Promises {
 public:
  /// With more neighbours than this, promises would cost more than rounds.
  static constexpr std::size_t most_neighbours = 8;

  /// Promises nothing.
  Promises() = default;
  /// `sources` are all ranks that can send to this one.
  explicit Promises(std::vector<int> sources) : sources_(std::move(sources)), times_(sources_.size()) {}

  void note(int source, Time time) {
    const auto found = std::find(sources_.begin(), sources_.end(), source);
    if (found == sources_.end()) return;
    Time& promised = times_[static_cast<std::size_t>(found - sources_.begin())];
    promised = std::max(promised, time);
    horizon_ = Key::start_of(*std::min_element(times_.begin(), times_.end()));
  }
  /// A rest undoes what ran past its cut, so those events send again.
  void forget() { *this = Promises(std::move(sources_)); }
  /// No message before this will arrive any more.
  const Key& horizon() const { return horizon_; }

 private:
  std::vector<int> sources_;
  std::vector<Time> times_;
  Key horizon_;
};

}  // namespace warpline::detail
