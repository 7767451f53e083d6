#include "engine/check/comparison.hpp"

#include <algorithm>
#include <cmath>

#include "engine/check/stack_filling.hpp"
#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

bool differs_by_rounding(double one, double other) {
  // The bounds keep the bits of an integer from being taken for a tiny double.
  return std::abs(one) > 1e-30 && std::abs(one) < 1e30 && std::abs(one - other) < 1e-9 * std::abs(one);
}

/// If the bytes differ at `offset` only because a double was rounded differently, returns its end. Otherwise returns 0.
std::size_t end_of_rounded_number(ByteView one, ByteView other, std::size_t offset) {
  for (std::size_t back = 0; back <= std::min<std::size_t>(2, offset); ++back) {
    const std::size_t start = offset - back;
    if (start + sizeof(double) > one.size()) continue;
    if (differs_by_rounding(ByteReader(one.subspan(start)).value<double>(),
                            ByteReader(other.subspan(start)).value<double>()))
      return start + sizeof(double);
  }
  return 0;
}

}  // namespace

bool Comparison::is_same(ByteView one, ByteView other) const {
  if (std::ranges::equal(one, other)) return true;
  if (!leeway_.rounding || one.size() != other.size()) return false;
  for (std::size_t offset = 0; offset < one.size();) {
    offset = one[offset] == other[offset] ? offset + 1 : end_of_rounded_number(one, other, offset);
    if (offset == 0) return false;
  }
  return true;
}

bool Comparison::has_same_rows(const Outcome& one, const Outcome& other) const {
  const auto is_within = [&](const Outcome& outer, const Outcome& inner) {
    return std::ranges::all_of(inner.rows, [&](const auto& rows) {
      if (rows.first >= leeway_.tables && rows.first != count_table) return true;
      return outer.rows.contains(rows.first) && is_same(outer.rows.at(rows.first), rows.second);
    });
  };
  return is_within(one, other) && is_within(other, one);
}

std::string Comparison::between(const Reported& one, const Reported& other) const {
  for (const auto& [name, value] : one) {
    if (leeway_.reported != nullptr && !leeway_.reported->contains(name)) continue;
    const auto found = other.find(name);
    if (found == other.end()) continue;
    const bool is_equal = found->second == value || (std::isnan(value) && std::isnan(found->second));
    if (!is_equal && !(leeway_.rounding && differs_by_rounding(value, found->second))) return "another " + name;
  }
  return one.contains("failure") != other.contains("failure") ? "a failure in finish" : "";
}

Difference Comparison::between(const Outcome& one, const Outcome& other) const {
  if (one.failure != other.failure) return {concat("a failure (", std::max(one.failure, other.failure), ")")};
  if (!is_same(one.sends, other.sends) || one.payloads.size() != other.payloads.size()) return {"other events"};
  if (!has_same_rows(one, other)) return {"other rows"};
  if (one.states.size() != other.states.size()) return {"other LPs"};
  Difference in_bytes;
  for (std::size_t index = 0; index < one.states.size(); ++index) {
    const Outcome::Value& state = one.states[index];
    const Outcome::Value& other_state = other.states[index];
    if (state.first != other_state.first) return {"other LPs"};
    if (state == other_state || is_same(trial_.comparable_state(state), trial_.comparable_state(other_state))) continue;
    const Reported reported = trial_.finish(lp_, state, time_);
    if (std::string what = between(reported, trial_.finish(lp_, other_state, time_)); !what.empty()) return {what};
    in_bytes = {"another state", true};
  }
  const auto is_same_payload = [&](const Outcome::Value& payload, const Outcome::Value& other_payload) {
    return payload == other_payload ||
           is_same(trial_.comparable_payload(payload), trial_.comparable_payload(other_payload));
  };
  if (std::ranges::equal(one.payloads, other.payloads, is_same_payload)) return in_bytes;
  return {"an event with other fields", true};
}

std::optional<Comparison::Repeats> Comparison::repeat(const Repeat& repeat) const {
  constexpr int repeats = 8;  // several, since rand() may decide only a yes or no
  std::optional<Outcome> previous = repeat(0);
  if (!previous) return std::nullopt;
  const bool has_only_values = trial_.has_only_values(*previous);
  Repeats found{*previous, {}, has_only_values};
  int changes_of_bytes = 0;
  for (int count = 0; count <= repeats; ++count) {
    const bool is_on_other_stack = count == repeats;
    std::optional<Outcome> next = repeat(is_on_other_stack ? other_stack_filling : 0);
    if (!next) return std::nullopt;
    found.difference = between(*previous, *next);
    // The C library now and then leaves other bytes on the stack. So one or two changes in the bytes prove nothing.
    if (found.difference.exists() && !is_on_other_stack && has_only_values) ++changes_of_bytes;
    if (found.difference.is_certain() || changes_of_bytes > repeats / 2) return found;
    if (found.difference.exists()) found.has_sound_bytes = false;
    previous = std::move(next);
  }
  found.difference = {};
  return found;
}

std::string blame_outside_state(std::string_view lp_type) {
  return concat("; ", lp_type,
                " uses something that a rollback cannot restore, such as a global or static variable, rand(), the "
                "clock, an uninitialised variable or mutable shared data. Keep it in the LP's struct, and draw from "
                "ctx.random()");
}

std::string blame_serialize(std::string_view lp_type) {
  return concat("; the serialize() of ", lp_type,
                " is incomplete, or the model depends on the order of an unordered container");
}

std::string blame_pointer(std::string_view holder) {
  return concat(holder,
                " holds a pointer, which means nothing on another rank or after a checkpoint; keep an index, and look "
                "it up in ctx.data()");
}

}  // namespace warpline::detail
