#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "warpline/detail/event.hpp"
#include "warpline/detail/header.hpp"
#include "warpline/detail/payloads.hpp"
#include "warpline/detail/rules.hpp"
#include "warpline/detail/types.hpp"

namespace warpline::detail {

/// What is the same for every event of a run.
struct RunConstants {
  std::uint64_t seed = 0;
  std::uint64_t replication = 0;
  bool antithetic = false;
  Time warmup = 0;
  std::uint32_t zero_delay_limit = Key::max_depth;
  bool keeps_rows = false;
  bool keeps_log = false;
};

/// The table numbers of a row in `Frame::rows` that is not one of the model's.
inline constexpr std::uint32_t log_table = 0xffff'ffff;
inline constexpr std::uint32_t trace_table = 0xffff'fffe;
inline constexpr std::uint32_t warning_table = 0xffff'fffd;
inline constexpr std::uint32_t count_table = 0xffff'fffc;  // its rows are `CountChange`s

class DynamicLps;
class HandlerTable;
class TimerLedger;

/// A handler's whole view of the engine. The handler writes its effects here, and the engine applies or drops them.
struct Frame {
  enum Effect : std::uint8_t {
    wrote_rows = 1,
    stopped_lp = 2,
    stopped_run = 4,
    traced = 8,         // stays set
    unrepeatable = 16,  // it used what the LP's slot does not hold, so coasting forward must not run it again
    uses_dynamic_lps = 32,
    near_depth_limit = 64,
    passed_depth_limit = 128,
  };

  Frame(const ModelTypes& model_types, const RunConstants& run_constants);
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;
  ~Frame();

  /// Adds an event from the current LP to `sent`. The caller has checked the destination, and that it is not too early.
  [[gnu::always_inline]] Event& post(LpId target, Time time, Priority priority, std::uint64_t flags) {
    if (priority.value < -128 || priority.value > 127) [[unlikely]]
      reject(priority);
    const std::uint64_t depth = time == now.time() ? child_depth() : 0;
    const Key key{time_bits(time), Key::tie(depth, priority, lp->id), lp->sequence++};
    return push(Envelope::at(key, flags, static_cast<std::uint32_t>(target), serial));
  }
  Event& post(LpId target, Time time, Last last, std::uint64_t flags);
  Event& push(const Envelope& envelope) {
    if (sent_end == sent_limit) [[unlikely]]
      grow_sent();
    sent_end->set_envelope(envelope);
    std::atomic_signal_fence(std::memory_order_seq_cst);  // a handler may be left at any instruction
    return *sent_end++;
  }
  std::span<Event> sent() { return {sent_storage.data(), sent_end}; }
  void clear_sent() { sent_end = sent_storage.data(); }
  /// Forgets all that the handler did outside its LP.
  void discard_effects();
  /// The same for a handler that was left in the middle.
  void abandon_effects();

  /// The full check of a send that the quick one did not pass.
  void check_send(LpId target, Time delay);
  void check_send_at(LpId target, Time time);
  /// The LP to which a link must lead, if any must.
  std::optional<LpId> far_end(LpId target);
  Time time_after(Time delay) const {
    if (!(delay >= 0 && now.time() + delay < forever)) [[unlikely]]
      reject(delay);
    return now.time() + delay;
  }
  [[noreturn]] void reject(Time delay) const;
  [[noreturn]] void reject(Priority priority) const;
  std::uint64_t child_depth() {
    return now.depth() < shallow_depth && declaring == nullptr ? now.depth() + 1 : checked_child_depth();
  }
  std::uint64_t checked_child_depth();
  /// The key is that of an event which this LP has scheduled, and whose time has not come yet.
  bool is_cancelled(const Key& key);
  /// Retracts such an event. Returns false where it was cancelled before.
  bool retract(const Key& key);
  /// Returns the new LP's id, and its struct, which is blank.
  std::pair<LpId, void*> create(const std::type_info& type);
  Rules& declared(const char* function) const;
  RandomState& stream(std::size_t purpose) const {
    if (purpose == 0) return lp->random;
    if (extra_streams_owner != lp || purpose > extra_streams.size()) [[unlikely]]
      reject_stream(purpose);
    return extra_streams[purpose - 1];
  }
  [[noreturn]] static void reject_stream(std::size_t purpose);
  void add_row(const std::type_info& type, const void* row);
  void pack_row(const std::type_info& type, const void* row);
  void add_count(const std::type_info& kind_type, std::int64_t kind, std::int64_t amount);
  /// `table` is `log_table` or `warning_table`.
  void add_line(std::uint32_t table, std::string_view line);
  void grow_sent();

  Key now;
  LpHeader* lp = nullptr;
  const Rules* rules = nullptr;
  const void* data;
  LpId lp_count;
  Event* sent_end = nullptr;
  Event* sent_limit = nullptr;
  std::uint32_t serial = 0;
  std::uint8_t effects = 0;
  std::uint32_t shallow_depth = 0;  // up to here a zero-delay chain is far from every limit
  RunConstants constants;
  std::vector<Event> sent_storage;
  std::span<RandomState> extra_streams;
  const LpHeader* extra_streams_owner = nullptr;
  Rules* declaring = nullptr;  // set during init
  Bytes rows;                  // each a table number and a sized, packed row
  const ModelTypes& model;
  Payloads payloads;
  std::unique_ptr<DynamicLps> dynamic_lps;
  TimerLedger* timers = nullptr;  // null where no cancelled event can be asked for, as in coasting forward
  // For the handlers that the engine puts in place of the model's.
  void* checker = nullptr;
  HandlerTable* handler_table = nullptr;
};

/// While it lives, statistics that are given no context take the time from this frame. Whatever calls handlers makes
/// one for a whole batch, outside the code that a fault may leave. Null is for code that is no handler, such as finish.
class RunningFrame {
 public:
  explicit RunningFrame(const Frame* frame) : outer_(std::exchange(current_, frame)) {}
  RunningFrame(const RunningFrame&) = delete;
  RunningFrame& operator=(const RunningFrame&) = delete;
  ~RunningFrame() { current_ = outer_; }

  static bool is_warming_up() { return current_ != nullptr && current_->now.time() < current_->constants.warmup; }

 private:
  static inline constinit thread_local const Frame* current_ = nullptr;
  const Frame* outer_;
};

}  // namespace warpline::detail
