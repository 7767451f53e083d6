#include "engine/check/handler_table.hpp"

#include "engine/check/checker.hpp"
#include "engine/check/spot_checks.hpp"
#include "lp/execution/mechanisms.hpp"

namespace warpline::detail {
namespace {

void no_handler(Frame& frame, const Event& /*event*/) {
  throw ModelError("the LP type ", frame.model.lp_types[frame.lp->type].name,
                   " has no handler for it; it came from LP ", frame.now.sender());
}

}  // namespace

HandlerTable::HandlerTable(Frame& frame, const Options& options, Sync sync, int rank, int ranks)
    : kinds_(frame.model.event_types.size()), frame_(frame) {
  if (options.check) checker_ = std::make_unique<Checker>(frame);
  if (checker_ && sync == Sync::sequential) checker_->check_speculation();
  for (const LpType& type : frame.model.lp_types) {
    for (const Handler handler : type.handlers)
      handlers_.push_back(handler == nullptr ? no_handler : checker_ ? Checker::handle : handler);
  }
  const Exposure exposure = Exposure::of(frame.model, options, sync != Sync::sequential ? ranks : 1);
  if (exposure.exists() && Mechanisms(options.tuning.without).has(Mechanism::spot_checks))
    spot_checks_ = std::make_unique<SpotChecks>(frame, options, exposure, rank, handlers_, run_spot_checked);
  observed_handlers_.assign(handlers_.size(), run_observed);
  in_use_ = handlers_.data();
  frame.handler_table = this;
}

HandlerTable::~HandlerTable() = default;

void HandlerTable::create(LpStore& lps, LpId id) {
  if (checker_) checker_->check_init(id);
  spot_checks_ ? spot_checks_->create(lps, id) : lps.create(id, frame_);
}

void HandlerTable::observe(Observer* observer) {
  observer_ = observer;
  in_use_ = (observer != nullptr ? observed_handlers_ : handlers_).data();
}

void HandlerTable::after_batch(std::uint64_t events) {
  if (spot_checks_) spot_checks_->follow(events);
}

/// Any spot check runs outside the observer. Otherwise the observer would count the check's time as the handler's.
void HandlerTable::run_observed(Frame& frame, const Event& event) {
  HandlerTable& table = *frame.handler_table;
  const std::size_t index = table.index_of(*frame.lp, event);
  if (table.handlers_[index] != run_spot_checked) return call_observer(frame, event);
  table.spot_checks_->run(index, call_observer, event);
}

void HandlerTable::call_observer(Frame& frame, const Event& event) {
  HandlerTable& table = *frame.handler_table;
  const std::size_t index = table.index_of(*frame.lp, event);
  table.observer_->run(table.spot_checks_ ? table.spot_checks_->original(index) : table.handlers_[index], frame, event);
}

void HandlerTable::run_spot_checked(Frame& frame, const Event& event) {
  HandlerTable& table = *frame.handler_table;
  const std::size_t index = table.index_of(*frame.lp, event);
  table.spot_checks_->run(index, table.spot_checks_->original(index), event);
}

}  // namespace warpline::detail
