#pragma once

#include "lp/execution/store.hpp"
#include "warpline/model.hpp"

namespace warpline::detail {

/// Learns what any LP declares by running its init apart from the run, so that no rank has to ask another.
class DryRun {
 public:
  DryRun(const ModelBase& model, const RunConstants& constants)
      : model_(model), frame_(model.types(), constants), store_(model.types(), 1) {}

  /// Valid until the next call.
  const Rules& rules_of(LpId lp);
  /// How many events the init of the last `rules_of` sent.
  std::size_t first_events() const { return first_events_; }

 private:
  const ModelBase& model_;
  Frame frame_;
  LpStore store_;
  std::size_t first_events_ = 0;
};

/// Throws unless every `link_from` of these LPs has its counterpart in the sender.
void check_incoming_links(const ModelBase& model, const RunConstants& constants, const LpStore& lps);

}  // namespace warpline::detail
