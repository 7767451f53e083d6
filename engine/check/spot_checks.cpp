#include "engine/check/spot_checks.hpp"

#include "engine/check/examples.hpp"
#include "engine/check/stack_filling.hpp"
#include "lp/execution/timer_ledger.hpp"

namespace warpline::detail {
namespace {

/// Without checkpoints, examples serve only one comparison between the ranks. That must be cheap, so they are small.
constexpr std::size_t most_bytes_of_a_passing_example = 4 << 10;

}  // namespace

Exposure Exposure::of(const ModelTypes& model, const Options& options, int ranks) {
  const bool moves_by_itself =
      options.balance == Balance::automatic && model.is_movable && options.sync != Sync::conservative;
  return {ranks, !options.checkpoint.empty(), ranks > 1 && (options.balance == Balance::on || moves_by_itself)};
}

SpotChecks::SpotChecks(Frame& frame, const Options& options, Exposure exposure, int rank, std::span<Handler> handlers,
                       Handler stand_in)
    : frame_(frame),
      exposure_(exposure),
      handlers_(handlers),
      originals_(handlers.begin(), handlers.end()),
      stand_in_(stand_in),
      schedule_(handlers.size() + frame.model.lp_types.size(),
                {std::min(options.end, options.pause_at), rank, exposure.ranks, !options.tuning.ignores_wall_clock}),
      inits_(frame.model.lp_types.size()),
      trial_(frame.model, frame.constants, exposure.ranks > 1 && options.sync != Sync::conservative) {
  start_round(0);
}

void SpotChecks::start_round(std::uint64_t events) {
  next_round_ = schedule_.start_round(events);
  std::ranges::fill(handlers_, stand_in_);
}

void SpotChecks::run(std::size_t handler, Handler call, const Event& event) {
  const bool is_due = schedule_.is_due(handler, event.time());
  if (schedule_.waits_for_round(handler)) handlers_[handler] = originals_[handler];
  if (!is_due) return call(frame_, event);

  const double began = thread_seconds();
  if (!copy_lp(handler, event, began)) return call(frame_, event);
  const double called = thread_seconds();
  call(frame_, event);
  const FaultGuard::Shield shield;
  const double seconds_of_call = thread_seconds() - called;
  std::string fault;
  if (schedule_.can_afford(handler, seconds_of_call)) {
    if (is_repeatable()) fault = check(handler, event);
    schedule_.note_check(handler, thread_seconds() - began - seconds_of_call, !fault.empty());
  } else {
    schedule_.note_estimate(handler, thread_seconds() - began);
  }
  situation_ = {};
  copy_.reset();
  trial_.clear();
  if (!schedule_.waits_for_round(handler)) handlers_[handler] = stand_in_;
  if (!fault.empty()) throw ModelError(fault);
}

/// Returns false for a state so large that the check would take too much time and memory.
bool SpotChecks::copy_lp(std::size_t handler, const Event& event, double began) {
  constexpr double passes_of_a_check = 4;  // over the state
  const FaultGuard::Shield shield;
  situation_ = Situation::of(frame_, event);
  if (const double estimate = passes_of_a_check * (thread_seconds() - began);
      situation_.state.size() > Examples::most_bytes && !schedule_.can_afford(handler, estimate)) {
    schedule_.note_estimate(handler, estimate);
    situation_ = {};
    return false;
  }
  const LpType& type = copy_.emplace(frame_.model, frame_.lp->type, frame_.lp->id).type();
  type.assign(type.state_of(copy_->header()), type.state_of(*frame_.lp));
  return true;
}

/// A trial assumes that no timer is cancelled, so it cannot repeat a handler that found a cancelled one.
bool SpotChecks::is_repeatable() const {
  if ((frame_.effects & Frame::unrepeatable) == 0) return true;
  return !frame_.dynamic_lps->created().empty() && !frame_.timers->is_in_use();
}

bool SpotChecks::serializes_payload(const Event& event) const {
  return exposure_.serializes_states() ||
         frame_.model.home_of(event.key().sender()) != frame_.model.home_of(situation_.lp);
}

/// One trial through serialize() covers all faults. Further trials run only to find the cause of a difference.
std::string SpotChecks::check(std::size_t handler, const Event& event) {
  Outcome real = Outcome::of(frame_);
  const std::optional<Outcome> restored = trial_.handle(situation_, {.stack_filling = other_stack_filling});
  if (!restored) return {};
  const bool differs = Comparison(trial_, situation_.lp, event.time()).between(real, *restored).exists();
  if (differs) {
    if (std::string fault = diagnose(event, real); !fault.empty()) return fault;
  }
  // Equal states with other bytes mean that an unordered container has changed its order. Only a few events may depend
  // on that order, so more are checked.
  if (exposure_.serializes_states() && !differs && real.states != restored->states) schedule_.note_suspicion(handler);
  const LpType& type = copy_->type();
  if (exposure_.serializes_states() && trial_.follows_pointer(situation_, &Situation::state, {nullptr, &event}))
    return blame_pointer("the state of " + type.name);
  if (serializes_payload(event) &&
      trial_.follows_pointer(situation_, &Situation::payload, {type.state_of(copy_->header()), nullptr}))
    return blame_pointer("the event for " + type.name);
  if (!differs || exposure_.serializes_states()) keep_example(std::move(real), !differs);
  return {};
}

std::string SpotChecks::diagnose(const Event& event, const Outcome& real) {
  const LpType& type = copy_->type();
  const void* state = type.state_of(copy_->header());
  const Comparison comparison(trial_, situation_.lp, event.time());
  const auto repeats = comparison.repeat([&](unsigned char filling) {
    return trial_.handle(situation_, {state, &event, filling});
  });
  if (!repeats) return {};
  const Difference to_real = comparison.between(real, repeats->first);
  if (const Difference& found = to_real.is_certain() ? to_real : repeats->difference; found.exists())
    return concat("run again on a copy of its LP, the event gave ", found.what, blame_outside_state(type.name));

  const auto difference_from = [&](const Trial::Source& source) {
    const std::optional<Outcome> outcome = trial_.handle(situation_, source);
    const Difference found = outcome ? comparison.between(repeats->first, *outcome) : Difference();
    return repeats->counts(found) ? found.what : std::string();
  };
  if (const std::string what = difference_from({state, nullptr}); !what.empty()) {
    return concat("after its payload went through serialization, ", type.name, " gave ", what,
                  blame_serialize(frame_.model.event_types[event.kind()].name));
  }
  if (const std::string what = exposure_.serializes_states() ? difference_from({nullptr, &event}) : ""; !what.empty())
    return concat("after the LP went through serialization, the event gave ", what, blame_serialize(type.name));
  return {};
}

void SpotChecks::keep_example(Outcome outcome, bool was_repeated_exactly) {
  const std::size_t most_bytes = exposure_.has_checkpoints ? Examples::most_bytes : most_bytes_of_a_passing_example;
  if (2 * situation_.state.size() > most_bytes) return;
  const bool has_sound_bytes = was_repeated_exactly && trial_.has_only_values(outcome);
  const Bytes bytes = Examples::encoded({std::move(situation_), std::move(outcome), has_sound_bytes});
  // An LP that stays in its process may hold pointers, but then no other process can run its example.
  if (bytes.size() > most_bytes || (!exposure_.serializes_states() && Trial::holds_address(bytes))) return;
  frame_.add_line(example_table, {reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

LpHeader& SpotChecks::create(LpStore& lps, LpId id) {
  const std::uint8_t type = frame_.model.type_of(id);
  const std::size_t account = handlers_.size() + type;
  if (!std::has_single_bit(++inits_[type]) || !schedule_.is_due(account, 0)) return lps.create(id, frame_);

  const double began = thread_seconds();
  LpHeader& lp = lps.create(id, frame_);
  const double created = thread_seconds();
  if (!schedule_.can_afford(account, created - began)) return lp;
  const Comparison comparison(trial_, id, 0);
  const auto repeat = [&](unsigned char filling) { return trial_.init(id, filling); };
  if (const auto again = repeat(0); again && comparison.between(Outcome::of(frame_), *again).exists()) {
    if (const auto repeats = comparison.repeat(repeat); repeats && repeats->difference.exists()) {
      throw ModelError("run a second time, init gave ", repeats->difference.what,
                       blame_outside_state(lps.type_of(lp).name));
    }
  }
  trial_.clear();
  schedule_.note_check(account, thread_seconds() - created, false);
  return lp;
}

}  // namespace warpline::detail
