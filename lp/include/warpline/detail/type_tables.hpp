#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <memory>
#include <new>

#include "warpline/context.hpp"
#include "warpline/detail/layout.hpp"
#include "warpline/detail/serialization.hpp"
#include "warpline/detail/types.hpp"
#include "warpline/report.hpp"

namespace warpline::detail {

template <class Lp, class Context, class Payload>
concept Handles = requires(Lp& lp, Context& context, const Payload& payload) {
  lp.handle(context, payload);
};

template <class Lp>
constexpr std::size_t stream_count() {
  if constexpr (requires { Lp::streams; }) {
    static_assert(static_cast<std::size_t>(Lp::streams) >= 1, "An LP has at least one random stream.");
    return static_cast<std::size_t>(Lp::streams);
  } else {
    return 1;
  }
}

/// An LP's struct with its further random streams; the first is in the header.
template <class Lp, std::size_t Extra = stream_count<Lp>() - 1>
struct State {
  Lp lp{};
  std::array<RandomState, Extra> extra{};
  std::span<RandomState> streams() { return extra; }
};

template <class Lp>
struct State<Lp, 0> {
  Lp lp{};
  std::span<RandomState> streams() { return {}; }
};

/// Up to this size, copying a plain state for every event costs less than periodic saving.
inline constexpr std::size_t largest_inline_state = 256 - sizeof(LpHeader);

template <class Lp>
inline constexpr bool is_boxed_state = !std::is_trivially_copyable_v<Lp> || sizeof(State<Lp>) > largest_inline_state ||
                                       alignof(Lp) > alignof(LpHeader);

template <class Lp>
State<Lp>& enter(Frame& frame) {
  auto& state = *static_cast<State<Lp>*>(is_boxed_state<Lp> ? frame.lp->boxed_state() : frame.lp->tail());
  if constexpr (stream_count<Lp>() > 1) {
    frame.extra_streams = state.streams();
    frame.extra_streams_owner = frame.lp;
  }
  return state;
}

/// Payloads with padding or pointers have no defined bytes, so only those of whole numbers enter the digest.
template <class Payload>
void digest_payload(LpHeader& lp, const Payload& payload) {
  if constexpr (std::has_unique_object_representations_v<Payload> && !is_boxed_payload<Payload>) {
    std::array<std::uint64_t, (sizeof(Payload) + 7) / 8> words{};
    std::memcpy(words.data(), &payload, sizeof payload);
    for (const std::uint64_t word : words) lp.digest = absorb(lp.digest, word);
  }
}

template <class Lp, class Context, class Payload>
Handler handler_for() {
  if constexpr (Handles<Lp, Context, Payload>) {
    return [](Frame& frame, const Event& event) {
      const void* place = is_boxed_payload<Payload> ? event.box().object : event.payload.data();
      const Payload& payload = *std::launder(static_cast<const Payload*>(place));
      digest_payload(*frame.lp, payload);
      Context context(frame);
      enter<Lp>(frame).lp.handle(context, payload);
    };
  } else {
    return nullptr;
  }
}

/// Leaves the memory raw if `read` throws.
template <class Payload, class Read>
void read_payload(void* memory, const Read& read) {
  auto* payload = new (memory) Payload{};
  try {
    read(*payload);
  } catch (...) {
    std::destroy_at(payload);
    throw;
  }
}

template <class Payload>
EventType describe_event() {
  static_assert(std::is_default_constructible_v<Payload> && std::is_copy_constructible_v<Payload>,
                "An event must be a struct that can be copied and constructed without arguments.");
  static_assert(alignof(Payload) <= alignof(std::max_align_t), "An event must not be over-aligned.");
  static_assert(Serializable<Payload>,
                "This event is neither plain data nor an aggregate, so it needs a public member "
                "`template <class Archive> void serialize(Archive& ar, unsigned) { ar & field1 & field2; }`.");
  EventType type{};
  type.name = short_name(typeid(Payload));
  type.size = sizeof(Payload);
  type.trivial = std::is_trivially_copyable_v<Payload>;
  type.boxed = is_boxed_payload<Payload>;
  if constexpr (std::is_copy_constructible_v<Payload>) {
    type.copy = [](const void* payload, void* memory) { new (memory) Payload(*static_cast<const Payload*>(payload)); };
  }
  type.destroy = [](void* payload) { static_cast<Payload*>(payload)->~Payload(); };
  if constexpr (Serializable<Payload>) {
    type.encode = [](const void* payload, Bytes& bytes) { encode(*static_cast<const Payload*>(payload), bytes); };
    type.encode_comparably = [](const void* payload, Bytes& bytes) {
      encode(*static_cast<const Payload*>(payload), bytes, Form::comparable);
    };
    type.layout = Layout::of<Payload>;
    type.decode = [](ByteView bytes, void* memory) {
      read_payload<Payload>(memory, [&](Payload& payload) { decode(bytes, payload); });
    };
  }
  if constexpr (Serializable<Payload> && !StoredAsBytes<Payload>) {
    type.save = [](const void* payload, Saver& archive) { archive << *static_cast<const Payload*>(payload); };
    type.load = [](Loader& archive, void* memory) {
      read_payload<Payload>(memory, [&](Payload& payload) { archive >> payload; });
    };
  }
  return type;
}

template <class Lp>
void describe_copying(LpType& type) {
  using Whole = State<Lp>;
  type.construct = [](LpHeader& lp) {
    if constexpr (is_boxed_state<Lp>) {
      lp.boxed_state() = new Whole{};
    } else {
      new (lp.tail()) Whole{};
    }
  };
  type.renew = [](void* state) { new (state) Whole{}; };
  type.streams = [](void* state) { return static_cast<Whole*>(state)->streams(); };
  type.clone = [](const void* state) -> void* { return new Whole(*static_cast<const Whole*>(state)); };
  type.assign = [](void* state, const void* from) { *static_cast<Whole*>(state) = *static_cast<const Whole*>(from); };
  type.destroy = [](void* clone) { delete static_cast<Whole*>(clone); };
  type.encode = [](const void* state, Bytes& bytes) { encode(static_cast<const Whole*>(state)->lp, bytes); };
  type.encode_comparably = [](const void* state, Bytes& bytes) {
    encode(static_cast<const Whole*>(state)->lp, bytes, Form::comparable);
  };
  type.layout = Layout::of<Lp>;
  type.decode = [](ByteView bytes, void* state) {
    Lp& lp = static_cast<Whole*>(state)->lp;
    lp.~Lp();  // what serialize() leaves out must not survive from before
    decode(bytes, *new (&lp) Lp{});
  };
  if constexpr (std::equality_comparable<Lp>) {
    type.equal = [](const void* a, const void* b) {
      return static_cast<const Whole*>(a)->lp == static_cast<const Whole*>(b)->lp;
    };
  }
}

template <class Lp, class Context, class... Payloads>
LpType describe_lp() {
  constexpr bool copyable = std::is_default_constructible_v<Lp> && std::copyable<Lp>;
  static_assert(copyable,
                "An LP is saved by copying, so it must be copyable and constructible without arguments: "
                "no references, const members or unique_ptr. Read-only data belongs in ctx.data().");
  static_assert(Serializable<Lp>,
                "This LP is neither plain data nor an aggregate, so it needs a public member "
                "`template <class Archive> void serialize(Archive& ar, unsigned) { ar & field1 & field2; }`.");
  LpType type{};
  type.name = short_name(typeid(Lp));
  type.identity = &typeid(Lp);
  type.size = sizeof(State<Lp>);
  type.trivial = std::is_trivially_copyable_v<Lp>;
  type.boxed = is_boxed_state<Lp>;
  type.handlers = {handler_for<Lp, Context, Payloads>()...};
  if constexpr (copyable && Serializable<Lp>) describe_copying<Lp>(type);

  constexpr bool has_init = requires(Lp & lp, Context & context) { lp.init(context); };
  static_assert(
      has_init || !requires { &Lp::init; }, "Declare init as `void init(Context& ctx)`.");
  type.init = []([[maybe_unused]] Frame& frame) {
    if constexpr (has_init) {
      Context context(frame);
      enter<Lp>(frame).lp.init(context);
    }
  };

  constexpr bool has_finish = requires(const Lp& lp, Report& report) { lp.finish(report, StopReason::drained); };
  static_assert(
      has_finish || !requires { &Lp::finish; },
      "Declare finish as `void finish(warpline::Report& report, warpline::StopReason why) const`.");
  if constexpr (has_finish) {
    type.finish = [](const void* state, Report& report, StopReason why) {
      static_cast<const State<Lp>*>(state)->lp.finish(report, why);
    };
  }
  return type;
}

}  // namespace warpline::detail
