#pragma once

#include <algorithm>
#include <vector>

#include "warpline/key.hpp"

namespace warpline::detail {

/// The earliest key that each neighbour expects to send next. A forecast can fall again, so it makes nothing safe. But
/// it is far fresher than GVT, and tells a rank how far ahead of the others it really is.
class Forecasts {
 public:
  Forecasts() = default;
  /// `sources` are all ranks that can send to this one. One that has not spoken holds nobody back.
  explicit Forecasts(std::vector<int> sources) : sources_(std::move(sources)), keys_(sources_.size(), Key::never()) {}

  void note(int source, const Key& key) {
    const auto found = std::find(sources_.begin(), sources_.end(), source);
    if (found == sources_.end()) return;
    keys_[static_cast<std::size_t>(found - sources_.begin())] = key;
    earliest_ = *std::min_element(keys_.begin(), keys_.end());
  }
  const Key& earliest() const { return earliest_; }

 private:
  std::vector<int> sources_;
  std::vector<Key> keys_;
  Key earliest_ = Key::never();
};

}  // namespace warpline::detail
