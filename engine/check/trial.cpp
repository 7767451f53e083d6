#include "engine/check/trial.hpp"

#include "engine/check/pointer_probe.hpp"
#include "engine/check/stack_filling.hpp"
#include "lp/execution/store.hpp"
#include "lp/faults/leak_sanitizer.hpp"
#include "warpline/report.hpp"

namespace warpline::detail {
namespace {

/// A probe reserves address space, so the ranks of a thread share one.
PointerProbe& shared_pointer_probe() {
  static thread_local PointerProbe probe;
  return probe;
}

}  // namespace

Trial::Trial(const ModelTypes& model, const RunConstants& constants, bool may_cut_short)
    : frame_(model, constants), constants_(constants), may_cut_short_(may_cut_short) {
  frame_.constants.zero_delay_limit = Key::max_depth;  // a resumed run may have another limit
  frame_.constants.keeps_log = false;
}

LpHeader& Trial::slot_for(std::size_t type, LpId lp) {
  if (!lp_ || lp_->header().type != type) lp_.emplace(frame_.model, static_cast<std::uint8_t>(type), lp);
  lp_->header().id = static_cast<std::uint32_t>(lp);
  return lp_->header();
}

void* Trial::load(const Outcome::Value& state, LpId lp) {
  const LpType& type = frame_.model.lp_types.at(state.first);
  void* place = type.state_of(slot_for(state.first, lp));
  type.decode(state.second, place);
  return place;
}

Outcome Trial::run_handler(const Situation& situation, const Source& source) {
  const LpType& type = frame_.model.lp_types.at(situation.type);
  const Handler handler = type.handlers.at(situation.event.kind());
  if (handler == nullptr) throw ModelError("it has no handler for the event");
  std::optional<DynamicLp> displaced;
  if (source.stack_filling != 0) displaced.swap(lp_);
  LpHeader& lp = slot_for(situation.type, situation.lp);
  void* state = type.state_of(lp);
  source.state != nullptr ? type.assign(state, source.state) : type.decode(situation.state, state);
  lp.sequence = situation.sequence;
  lp.random = situation.streams.front();
  const std::span<RandomState> further = type.streams(state);
  std::copy_n(situation.streams.begin() + 1, std::min(further.size(), situation.streams.size() - 1), further.begin());
  if (source.event == nullptr) {
    event_.set_envelope(situation.event);
    frame_.payloads.decode(situation.payload, event_);
  }

  frame_.dynamic_lps->roster().births = {{frame_.model.home_of(situation.lp), situation.births}};
  frame_.constants.warmup = situation.warmup;
  frame_.constants.antithetic = situation.antithetic;
  frame_.now = situation.event.key();
  frame_.lp = &lp;
  frame_.rules = &any_link_;
  // Stray bytes must not depend on where the event came from, and must change with the filling.
  const Event event = source.event != nullptr ? *source.event : event_;
  for (Event& place : frame_.sent_storage) place.payload.fill(std::byte{source.stack_filling});
  void* volatile shift = __builtin_alloca(1U + source.stack_filling);
  static_cast<void>(shift);
  fill_stack(source.stack_filling);
  handler(frame_, event);
  return Outcome::of(frame_);
}

std::optional<Outcome> Trial::handle(const Situation& situation, const Source& source) {
  return outcome_of([&] { return run_handler(situation, source); });
}

std::optional<Outcome> Trial::init(LpId lp, unsigned char stack_filling) {
  frame_.constants.warmup = constants_.warmup;
  frame_.constants.antithetic = constants_.antithetic;
  frame_.dynamic_lps->roster().births.clear();
  return outcome_of([&] {
    LpStore room(frame_.model, 1);
    fill_stack(stack_filling);
    room.create(lp, frame_);
    return Outcome::of(frame_);
  });
}

std::optional<Outcome> Trial::outcome_of(const std::function<Outcome()>& work) {
  const RunningFrame running(&frame_);
  Outcome outcome;
  const std::optional<std::string> failure = guarded(may_cut_short_, [&] {
    Outcome whole = work();
    guard_.exit();
    outcome = std::move(whole);
  });
  outcome.failure = failure.value_or("");
  return was_cut_ ? std::nullopt : std::optional(std::move(outcome));
}

Reported Trial::run_finish(LpId lp, const LpType& type, const void* state, Time time) const {
  Report::Cells cells;
  Metrics metrics;
  Report report(lp, constants_.warmup, time, frame_.data, cells, metrics, frame_.model.data_type);
  if (type.finish != nullptr) type.finish(state, report, StopReason::interrupted);
  Reported reported;
  for (const auto& [name, value] : cells) reported[concat("column '", name, "'")] = value;
  for (const auto& [name, metric] : metrics) reported[concat("metric '", name, "'")] = metric.value();
  return reported;
}

Reported Trial::finish(LpId lp, const LpType& type, const void* state, Time time) {
  const RunningFrame none(nullptr);
  Reported reported;
  // The real run may never call `finish` on this state. So it is guarded as a speculative handler is.
  const std::optional<std::string> failure = guarded(true, [&] {
    Reported whole = run_finish(lp, type, state, time);
    guard_.exit();
    reported = std::move(whole);
  });
  if (failure && !was_cut_) reported["failure"] = 1;
  return reported;
}

Reported Trial::finish(LpId lp, const Outcome::Value& state, Time time) {
  const void* place = nullptr;
  if (guarded(false, [&] { place = load(state, lp); })) return {{"failure", 1}};
  return finish(lp, frame_.model.lp_types.at(state.first), place, time);
}

bool Trial::holds_address(Bytes bytes) { return shared_pointer_probe().bend(bytes); }

bool Trial::has_only_values(const Outcome& outcome) {
  const auto all_values = [&](const std::vector<Outcome::Value>& values, const auto& types) {
    return std::ranges::all_of(values, [&](const Outcome::Value& value) {
      const auto [known, is_new] = is_transparent_.try_emplace(types[value.first].layout);
      if (std::map<std::string, unsigned> versions; is_new)
        known->second = known->first(versions).find("other ") == std::string::npos;
      return known->second && !holds_address(value.second);
    });
  };
  return frame_.model.clears_padding && all_values(outcome.states, frame_.model.lp_types) &&
         all_values(outcome.payloads, frame_.model.event_types);
}

bool Trial::follows_pointer(Situation situation, Bytes Situation::*holder, const Source& source) {
  const RunningFrame running(&frame_);
  return shared_pointer_probe().bend(situation.*holder) &&
         work_follows_pointer([&] { run_handler(situation, source); });
}

bool Trial::finish_follows_pointer(LpId lp, Outcome::Value state, Time time) {
  return shared_pointer_probe().bend(state.second) &&
         work_follows_pointer([&] { run_finish(lp, frame_.model.lp_types.at(state.first), load(state, lp), time); });
}

bool Trial::work_follows_pointer(const std::function<void()>& work) {
  const PointerProbe::Outcome outcome = shared_pointer_probe().attempt(event_, work);
  tidy_up(outcome != PointerProbe::Outcome::ended);
  return outcome == PointerProbe::Outcome::followed_pointer;
}

Bytes Trial::comparable_state(const Outcome::Value& state) {
  Bytes bytes;
  const auto convert = [&] { frame_.model.lp_types.at(state.first).encode_comparably(load(state, 0), bytes); };
  return guarded(false, convert) ? Bytes() : bytes;
}

Bytes Trial::comparable_payload(const Outcome::Value& payload) {
  Bytes bytes;
  const auto convert = [&] {
    const EventType& type = frame_.model.event_types[payload.first];
    event_.tag = Envelope::ordinary | payload.first;
    frame_.payloads.decode(payload.second, event_);
    type.encode_comparably(type.boxed ? event_.box().object : event_.payload.data(), bytes);
  };
  return guarded(false, convert) ? Bytes() : bytes;
}

std::optional<std::string> Trial::guarded(bool may_cut_short, const std::function<void()>& work) {
  std::optional<std::string> failure;
  const Event running{};
  if (disable_leak_sanitizer != nullptr) disable_leak_sanitizer();  // a crash skips destructors
  const bool has_ended = guard_.attempt([&] {
    guard_.enter(running, may_cut_short);
    try {
      work();
    } catch (...) {
      guard_.exit();
      failure = current_cause();
    }
    guard_.exit();
  });
  if (enable_leak_sanitizer != nullptr) enable_leak_sanitizer();
  const Fault& fault = guard_.fault();
  was_cut_ = !has_ended && fault.is_cut();
  tidy_up(!has_ended);
  return has_ended ? failure : fault.text();
}

void Trial::tidy_up(bool has_crashed) {
  if (has_crashed && lp_) lp_->type().renew(lp_->type().state_of(lp_->header()));  // the state may be half written
  has_crashed ? frame_.abandon_effects() : frame_.discard_effects();
  if (!has_crashed) frame_.payloads.release(event_);
  frame_.declaring = nullptr;
  event_ = {};
}

}  // namespace warpline::detail
