#include "engine/check/replay.hpp"

#include "engine/check/thread_clock.hpp"
#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

Difference difference_now(Trial& trial, const Example& example, const Leeway& leeway) {
  const auto repeat = [&](unsigned char filling) {
    return trial.handle(example.situation, {nullptr, nullptr, filling});
  };
  const std::optional<Outcome> now = repeat(0);
  if (!now) return {};
  const Comparison comparison(trial, example.situation.lp, example.situation.event.time(), leeway);
  Difference difference = comparison.between(example.outcome, *now);
  if (!difference.is_in_bytes) return difference;
  if (!example.has_sound_bytes) return {};
  const auto repeats = comparison.repeat(repeat);
  return repeats && (repeats->has_sound_bytes || repeats->difference.exists()) ? difference : Difference();
}

}  // namespace

Replay Replay::of(Trial& trial, const Examples& examples, Leeway leeway, bool has_same_layouts, double seconds) {
  Replay replay;
  std::vector<std::pair<ByteView, Example>> decoded;
  std::set<std::pair<std::size_t, std::size_t>> with_leftovers;  // handlers that have left stray bytes in any example
  const auto handler_of = [](const Situation& situation) { return std::pair(situation.type, situation.event.kind()); };
  for (const ByteView bytes : examples.in_turns()) {
    const Example& example = decoded.emplace_back(bytes, Examples::decoded(bytes)).second;
    if (!example.has_sound_bytes) with_leftovers.insert(handler_of(example.situation));
  }
  const double deadline = thread_seconds() + seconds;
  for (auto& [bytes, example] : decoded) {
    if (thread_seconds() > deadline) break;
    example.has_sound_bytes = has_same_layouts && !with_leftovers.contains(handler_of(example.situation));
    const Difference difference = difference_now(trial, example, leeway);
    if (!difference.exists()) {
      replay.matching.add(bytes);
    } else if (replay.mismatch.empty()) {
      const Situation& situation = example.situation;
      replay.lp_type = trial.model().lp_types.at(situation.type).name;
      replay.mismatch =
          concat("the event '", trial.model().event_types.at(situation.event.kind()).name, "' that LP ", situation.lp,
                 " (", replay.lp_type, ") handled at time ", situation.event.time(), " gives ", difference.what);
    }
  }
  return replay;
}

}  // namespace warpline::detail
