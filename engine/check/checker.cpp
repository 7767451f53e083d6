#include "engine/check/checker.hpp"

#include <sys/stat.h>

#include <cstring>
#include <memory>
#include <thread>

#include "engine/check/comparison.hpp"
#include "engine/check/stack_filling.hpp"
#include "lp/execution/dynamic_lps.hpp"
#include "warpline/report.hpp"

namespace warpline::detail {
namespace {

/// The number of threads in this process, plus a constant.
std::uint64_t threads_alive() {
  struct stat folder {};
  return stat("/proc/self/task", &folder) == 0 ? folder.st_nlink : 0;
}

/// A copy of an event with a payload of its own, which has been through serialization.
class SerializedCopy {
 public:
  SerializedCopy(Payloads& payloads, const Event& original) : payloads_(payloads), event_(original) {
    Bytes bytes;
    payloads.encode(original, bytes);
    payloads.decode(bytes, event_);
  }
  SerializedCopy(const SerializedCopy&) = delete;
  SerializedCopy& operator=(const SerializedCopy&) = delete;
  ~SerializedCopy() { payloads_.release(event_); }

  const Event& event() const { return event_; }

 private:
  Payloads& payloads_;
  Event event_;
};

}  // namespace

Checker::Checker(Frame& frame)
    : frame_(frame), scratch_lp_(frame.model, 1), globals_(frame.model.data.get(), frame.model.data_size) {
  frame.checker = this;
}

void Checker::handle(Frame& frame, const Event& event) { static_cast<Checker*>(frame.checker)->check_event(event); }

const char* Checker::Outcome::difference(const Outcome& other) const {
  if (state != other.state) return "another state";
  if (effects != other.effects) return "other events or rows";
  return report != other.report ? "another report from finish" : nullptr;
}

Checker::Outcome Checker::observe(LpHeader& lp) {
  Outcome outcome;
  const LpType& type = frame_.model.lp_types[lp.type];
  void* state = type.state_of(lp);
  type.encode_comparably(state, outcome.state);
  append_value(outcome.state, lp.random);
  for (const RandomState& stream : type.streams(state)) append_value(outcome.state, stream);

  for (const Event& event : frame_.sent()) {
    append_value(outcome.effects, static_cast<const Envelope&>(event));
    if (!event.is(Envelope::ordinary)) continue;
    Event copy = event;  // encoding clears the padding
    const void* payload = copy.is(Envelope::boxed) ? copy.box().object : copy.payload.data();
    frame_.model.event_types[event.kind()].encode_comparably(payload, outcome.effects);
  }
  for (const DynamicLp& created : frame_.dynamic_lps->created()) {
    created.type().encode_comparably(created.type().state_of(created.header()), outcome.effects);
  }
  append_bytes(outcome.effects, frame_.rows.data(), frame_.rows.size());
  append_value(outcome.effects, frame_.effects & ~Frame::uses_dynamic_lps);

  // The report of `finish` can show fields that serialize() leaves out.
  Report::Cells cells;
  Metrics metrics;
  Report report(lp.id, frame_.constants.warmup, frame_.now.time(), frame_.data, cells, metrics, frame_.model.data_type);
  try {
    if (type.finish != nullptr) type.finish(state, report, StopReason::interrupted);
  } catch (...) {
    append_text(outcome.report, current_cause());  // `finish` may expect a finished run
  }
  for (const auto& [name, value] : cells) append_value(outcome.report, value);
  for (const auto& [name, metric] : metrics) append_value(outcome.report, metric.value());
  return outcome;
}

Checker::Outcome Checker::try_event(const Event& event) {
  LpHeader& lp = *frame_.lp;
  const Handler handler = frame_.model.lp_types[lp.type].handlers[event.kind()];
  fill_stack(0);
  handler(frame_, event);
  return observe(lp);
}

/// A zero-delay cycle must reach its limit soon, so only a sample of a very long chain is checked.
bool Checker::skips(const Event& event) {
  if (std::exchange(time_word_, event.time_word) != event.time_word) zero_delay_events_ = 0;
  const bool is_deep = event.key().depth() > 2 && event.key().depth() != Key::last_depth;
  return is_deep && ++zero_delay_events_ > 2000 && zero_delay_events_ % 1021 != 0;
}

void Checker::check_pointers(const Event& event, const std::function<void()>& roll_back) {
  LpHeader& lp = *frame_.lp;
  const LpType& type = frame_.model.lp_types[lp.type];
  void* state = type.state_of(lp);
  const auto check = [&](Bytes& bytes, const std::string& holder, const auto& work) {
    if (!pointers_.bend(bytes)) return;
    const PointerProbe::Outcome outcome = pointers_.attempt(event, work);
    if (outcome != PointerProbe::Outcome::ended) {
      frame_.abandon_effects();
      type.renew(state);
    }
    roll_back();
    if (outcome != PointerProbe::Outcome::followed_pointer) return;
    throw ModelError("--check: ", blame_pointer(holder));
  };

  roll_back();
  Bytes bytes;
  type.encode(state, bytes);
  check(bytes, "the state of " + type.name, [&] {
    type.decode(bytes, state);
    try_event(event);
  });
  bytes.clear();
  frame_.payloads.encode(event, bytes);
  check(bytes, "the event", [&] {
    Event bent = event;
    frame_.payloads.decode(bytes, bent);
    try_event(bent);
    frame_.payloads.release(bent);
  });
}

bool Checker::judge_threads(const Event& event, std::uint64_t started, std::uint64_t alive) {
  if (FaultGuard::threads_started == started && threads_alive() <= alive) return false;
  if (!threaded_handlers_.emplace(frame_.lp->type, event.kind()).second) return false;
  for (int waits = 0; threads_alive() > alive; ++waits) {  // a thread that was joined takes a moment to vanish
    if (waits == 50) {
      throw ModelError(
          "--check: the handler starts threads that outlive it, as OpenMP does, and a fault in one of those cannot be "
          "contained; run this model with --sync conservative");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return true;
}

void Checker::check_event(const Event& event) {
  LpHeader& lp = *frame_.lp;
  const LpType& type = frame_.model.lp_types[lp.type];
  if (skips(event)) return type.handlers[event.kind()](frame_, event);
  void* state = type.state_of(lp);
  const LpHeader header = lp;
  std::unique_ptr<void, void (*)(void*)> before(type.clone(state), type.destroy);
  const SerializedCopy serialized(frame_.payloads, event);
  const auto roll_back = [&] {
    frame_.discard_effects();
    lp = header;
    type.assign(state, before.get());
  };
  const Outcome start = observe(lp);

  const std::uint64_t threads_started = FaultGuard::threads_started;
  const std::uint64_t threads = disorder_ ? threads_alive() : 0;
  globals_.remember();
  fill_stack(0);
  type.handlers[event.kind()](frame_, event);
  const char* changed_global = globals_.changed_again();
  const bool starts_threads = disorder_ && judge_threads(event, threads_started, threads);
  const Outcome first = observe(lp);
  const std::unique_ptr<void, void (*)(void*)> after(type.clone(state), type.destroy);

  roll_back();
  if (start.difference(observe(lp)) != nullptr) {
    throw ModelError(
        "--check: the event also changed the saved copy of its LP, so the two share mutable data, as "
        "through a pointer or shared_ptr. Hold it by value");
  }
  if (const char* what = first.difference(try_event(event))) {
    throw ModelError("--check: run again after a rollback, the event gave ", what, blame_outside_state(type.name));
  }
  if (changed_global != nullptr)
    throw ModelError("--check: the model keeps changing ", changed_global, blame_outside_state(type.name));

  roll_back();
  if (const char* what = first.difference(try_event(serialized.event()))) {
    throw ModelError("--check: after its payload went through serialization, the event gave ", what,
                     "; the serialize() of ", frame_.model.event_types[event.kind()].name, " is incomplete");
  }

  check_pointers(event, roll_back);

  roll_back();
  Bytes bytes;
  type.encode(state, bytes);
  type.decode(bytes, state);
  const char* what = first.difference(try_event(event));
  if (what == nullptr && type.equal != nullptr && type.equal(after.get(), after.get()) &&
      !type.equal(state, after.get())) {
    what = "a state that operator== finds different";
  }
  if (what != nullptr) {
    throw ModelError("--check: after the LP went through serialization, the event gave ", what,
                     blame_serialize(type.name));
  }
  type.assign(state, after.get());  // keeps the fields that serialize() omits, to catch their use later

  if (starts_threads) {
    frame_.add_line(warning_table,
                    concat("--check: the handler of '", frame_.model.event_types[event.kind()].name, "' in ", type.name,
                           " starts threads, so in parallel its events wait until they are safe"));
  }
  if (const char* damage = disorder_ ? disorder_->damage_by(event, {header, std::move(before)}) : nullptr) {
    throw ModelError("--check: run before an earlier event from another LP, as it may be in parallel, the handler ",
                     damage, ". Check its indices and pointers with ctx.require, or run with --sync conservative");
  }
}

void Checker::check_init(LpId id) {
  const auto try_init = [&] {
    scratch_lp_.clear();
    fill_stack(0);
    Outcome outcome = observe(scratch_lp_.create(id, frame_));
    frame_.discard_effects();
    return outcome;
  };
  const Outcome first = try_init();
  if (const char* what = first.difference(try_init())) {
    throw ModelError("--check: run a second time, init gave ", what,
                     blame_outside_state(frame_.model.lp_types[frame_.model.type_of(id)].name));
  }
}

}  // namespace warpline::detail
