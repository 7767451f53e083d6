#pragma once

#include <memory>
#include <vector>

#include "engine/check/observer.hpp"
#include "lp/execution/store.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

class Checker;
class SpotChecks;

/// The functions that the event loop calls, by LP type and event kind. They are the model's handlers, unless a check or
/// an observer has put a stand-in there. So unchecked events pay nothing for checks.
class HandlerTable {
 public:
  HandlerTable(Frame& frame, const Options& options, Sync sync, int rank, int ranks);
  HandlerTable(const HandlerTable&) = delete;
  HandlerTable& operator=(const HandlerTable&) = delete;
  ~HandlerTable();

  std::size_t size() const { return handlers_.size(); }
  std::size_t index_of(const LpHeader& lp, const Event& event) const { return lp.type * kinds_ + event.kind(); }
  Handler operator[](std::size_t index) const { return in_use_[index]; }

  /// Makes the LP in the next slot and runs its init, which may be checked too.
  void create(LpStore& lps, LpId id);
  /// Runs all later events through the observer. Null removes it.
  void observe(Observer* observer);
  /// Call it after each batch, with the number of events run so far.
  void after_batch(std::uint64_t events);

 private:
  static void run_observed(Frame& frame, const Event& event);
  static void call_observer(Frame& frame, const Event& event);
  static void run_spot_checked(Frame& frame, const Event& event);

  const Handler* in_use_;
  std::size_t kinds_;
  Frame& frame_;
  std::vector<Handler> handlers_;
  std::vector<Handler> observed_handlers_;
  Observer* observer_ = nullptr;
  std::unique_ptr<Checker> checker_;
  std::unique_ptr<SpotChecks> spot_checks_;
};

}  // namespace warpline::detail
