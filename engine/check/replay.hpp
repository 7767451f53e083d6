#pragma once

#include "engine/check/comparison.hpp"
#include "engine/check/examples.hpp"

namespace warpline::detail {

/// Runs examples again, to learn whether their handlers still do the same.
struct Replay {
  Examples matching;
  /// Describes the first that does not. Empty where all match.
  std::string mismatch;
  std::string lp_type;

  /// `has_same_layouts` says that no type has gained fields. It stops after that much processor time.
  static Replay of(Trial& trial, const Examples& examples, Leeway leeway, bool has_same_layouts, double seconds);
};

}  // namespace warpline::detail
