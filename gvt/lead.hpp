#pragma once

#include "warpline/key.hpp"

namespace warpline::detail {

/// Bounds how far past GVT a rank may run safe events with no record: as far as GVT has lately moved in a moment. A
/// pause must wait until all ranks have caught up with such events, so it then waits about that moment.
class Lead {
 public:
  static constexpr double moment = 0.05;  // in seconds

  /// Call after each round.
  void follow(Time gvt, double seconds) {
    if (!started_) older_ = newer_ = gvt;
    if (!started_ || seconds >= next_mark_) {
      older_ = newer_;
      newer_ = gvt;
      next_mark_ = seconds + moment;
    }
    started_ = true;
    bound_ = gvt < forever ? Key::end_of(gvt + (gvt - older_)) : Key::never();
  }
  const Key& bound() const { return bound_; }

 private:
  bool started_ = false;
  Time older_ = 0;
  Time newer_ = 0;
  double next_mark_ = 0;
  Key bound_;
};

}  // namespace warpline::detail
