#pragma once

#include <functional>
#include <set>

#include "engine/check/trial.hpp"

namespace warpline::detail {

/// How two outcomes differ.
struct Difference {
  std::string what;  // such as "other rows"; empty if they are equal
  /// Only the bytes of a state or payload differ, which padding can cause in a correct model.
  bool is_in_bytes = false;

  bool exists() const { return !what.empty(); }
  bool is_certain() const { return exists() && !is_in_bytes; }
};

/// What may differ between two builds of one model.
struct Leeway {
  bool rounding = false;                    // another maths library or compiler may round otherwise
  std::size_t tables = ~std::size_t{0};     // only this many tables count; a model may gain more
  const std::set<std::string>* reported{};  // where not null, only these cells and metrics count
};

/// Compares what an LP did in two trials.
class Comparison {
 public:
  Comparison(Trial& trial, LpId lp, Time time, Leeway leeway = {})
      : trial_(trial), lp_(lp), time_(time), leeway_(leeway) {}

  Difference between(const Outcome& one, const Outcome& other) const;
  /// Names the first cell or metric that differs, or returns nothing.
  std::string between(const Reported& one, const Reported& other) const;

  /// Runs the same code on the same LP and event, after filling the stack with that byte.
  using Repeat = std::function<std::optional<Outcome>(unsigned char stack_filling)>;
  struct Repeats {
    Outcome first;
    Difference difference;   // set only if it proves the code unrepeatable
    bool has_sound_bytes{};  // no stray stack bytes, so any difference counts
    bool counts(const Difference& other) const { return has_sound_bytes ? other.exists() : other.is_certain(); }
  };
  /// Returns nothing where a repeat was cut short.
  std::optional<Repeats> repeat(const Repeat& repeat) const;

 private:
  bool is_same(ByteView one, ByteView other) const;
  bool has_same_rows(const Outcome& one, const Outcome& other) const;

  Trial& trial_;
  LpId lp_;
  Time time_;
  Leeway leeway_;
};

/// The likely cause where the same code gives another outcome on the same LP.
std::string blame_outside_state(std::string_view lp_type);
/// The likely cause where the outcome changes once the LP has been through serialize().
std::string blame_serialize(std::string_view lp_type);
std::string blame_pointer(std::string_view holder);

}  // namespace warpline::detail
