#pragma once

#include "engine/check/comparison.hpp"
#include "engine/check/examples.hpp"

namespace warpline::detail {

/// Runs examples again, to learn whether their handlers still do the same.
struct Replay {
  Examples matching;
  /// Describes the first example that no longer matches. Empty if all do.
  std::string mismatch;
  std::string lp_type;

  /// `has_same_layouts` says that no type has gained fields. The replay stops after `seconds` of processor time.
  static Replay of(Trial& trial, const Examples& examples, Leeway leeway, bool has_same_layouts, double seconds);
};

}  // namespace warpline::detail
