#pragma once

#include "warpline/detail/frame.hpp"
#include "warpline/errors.hpp"

namespace warpline {

/// Names a scheduled event, so that its LP can cancel it. Plain data: keep it in the state.
class EventHandle {
 public:
  EventHandle() = default;
  explicit EventHandle(const Key& key) : key_(key) {}

  /// When the event is due; `forever` for an empty handle.
  Time time() const { return key_.time(); }
  friend bool operator==(const EventHandle&, const EventHandle&) = default;

 private:
  friend class ContextBase;
  Key key_ = Key::never();
};

/// The part of a `Context` that does not depend on the model's types.
class ContextBase {
 public:
  explicit ContextBase(detail::Frame& frame) : frame_(frame) {}
  ContextBase(const ContextBase&) = delete;
  ContextBase& operator=(const ContextBase&) = delete;

  Time now() const { return frame_.now.time(); }
  LpId id() const { return frame_.lp->id; }
  /// Without those that were created during the run.
  LpId lp_count() const { return frame_.lp_count; }
  /// The LP from which a created one descends. Any other is its own home.
  LpId home_of(LpId lp) const { return frame_.model.home_of(lp); }
  /// The LP that sent the current event; `outside` for an injected one, and in init.
  LpId sender() const { return frame_.now.sender(); }
  /// Statistics ignore what happens before this time.
  Time warmup() const { return frame_.constants.warmup; }
  bool warm() const { return now() >= warmup(); }

  Random random() { return Random(frame_.lp->random, frame_.constants.antithetic); }
  /// A further stream: a number or enum below the LP's `static constexpr int streams`.
  template <class Purpose>
  Random random(Purpose purpose) {
    return Random(frame_.stream(static_cast<std::size_t>(purpose)), frame_.constants.antithetic);
  }

  /// In init: allows sends to `target` with at least this delay. `weight` is its expected traffic, for partitioning.
  void link(LpId target, Time lookahead, double weight = 1);
  /// In init: allows sends to every LP with at least this delay.
  void link_any(Time lookahead);
  /// In init: states that `source` has such a link to this LP. The engine checks it before the run.
  void link_from(LpId source, Time lookahead);
  /// In init: this LP drops the events that come after `time`.
  void end_at(Time time);

  /// Whether the event has neither run nor been cancelled.
  bool pending(const EventHandle& handle) const {
    return frame_.now < handle.key_ && handle.key_ < Key::never() && !frame_.is_cancelled(handle.key_);
  }
  /// Retracts a scheduled event and empties the handle. Returns false where the event was not pending.
  bool cancel(EventHandle& handle);

  /// After the current event, this LP drops all that arrives.
  void stop() { frame_.effects |= detail::Frame::stopped_lp; }

  /// Adds a row to the model's table of `Row`s. It appears only if the event commits.
  template <class Row>
  void record(const Row& row) {
    frame_.add_row(typeid(Row), &row);
  }
  /// Adds to one of the model's counts over all LPs, if the event commits.
  template <class Kind>
  requires std::is_enum_v<Kind>
  void count(Kind kind, std::int64_t amount = 1) {
    frame_.add_count(typeid(Kind), static_cast<std::int64_t>(kind), amount);
  }
  /// Logs a line made of text and numbers. It appears only if the event commits.
  template <class... Parts>
  void log(const Parts&... parts) {
    if (frame_.constants.keeps_log) frame_.add_line(detail::log_table, concat(parts...));
  }
  /// Adds a warning to the result, if the event commits. Equal ones count once.
  template <class... Parts>
  void warn(const Parts&... parts) const {
    frame_.add_line(detail::warning_table, concat(parts...));
  }
  /// Fails the event unless the condition holds. That ends the run only if the event commits.
  template <class... Parts>
  void require(bool condition, const Parts&... message) const {
    if (!condition) [[unlikely]]
      throw ModelError("check failed: ", message...);
  }

 protected:
  detail::Frame& frame_;
};

}  // namespace warpline
