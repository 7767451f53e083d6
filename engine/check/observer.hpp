#pragma once

#include "warpline/detail/frame.hpp"

namespace warpline::detail {

/// Stands between the scheduler and the handlers, so that events which nobody observes pay nothing.
class Observer {
 public:
  virtual ~Observer() = default;
  /// Must call the handler once.
  virtual void run(Handler handler, Frame& frame, const Event& event) = 0;
};

}  // namespace warpline::detail
