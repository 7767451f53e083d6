#pragma once

#include <new>
#include <type_traits>
#include <utility>

#include "warpline/context_base.hpp"

namespace warpline {
namespace detail {

template <class Payload>
inline constexpr bool is_boxed_payload =
    !std::is_trivially_copyable_v<Payload> || sizeof(Payload) > Event::inline_bytes;

template <class Wanted, class... Types>
constexpr std::size_t index_of() {
  std::size_t index = 0;
  static_cast<void>(((!std::is_same_v<Wanted, Types> && ++index != 0) && ...));
  return index;
}

}  // namespace detail

/// What an LP's init and handlers get. `Data` is the model's read-only data; `Events` are all its event types.
template <class Data, class... Events>
class Context : public ContextBase {
 public:
  using ContextBase::ContextBase;

  const Data& data() const { return *static_cast<const Data*>(frame_.data); }

  /// Schedules an event for this LP.
  template <class Event>
  EventHandle schedule(Time delay, Event event, Priority priority = {}) {
    if (!(delay >= 0)) [[unlikely]]
      frame_.reject(delay, priority);
    return EventHandle(post(id(), delay, std::move(event), priority).key());
  }

  /// Sends an event over a link. A send to this LP itself needs none.
  template <class Event>
  void send(LpId target, Time delay, Event event, Priority priority = {}) {
    const bool to_any = delay >= frame_.rules->any_lookahead && target < lp_count();
    if (!to_any && !frame_.rules->plainly_allows(target, delay)) frame_.check_send(target, delay);
    post(target, delay, std::move(event), priority);
  }

  /// Ends the whole run after the current event. Where several LPs do, the earliest event wins.
  void stop_run() {
    static_cast<void>(stop_run_is_used);
    frame_.effects |= detail::Frame::stopped_run;
  }

  /// Whether the program calls `stop_run` anywhere. If so, the ranks must be able to go back behind safe events.
  static bool may_stop_run() { return stop_run_exists; }

 private:
  template <class Event>
  detail::Event& post(LpId target, Time delay, Event&& payload, Priority priority) {
    constexpr std::size_t kind = detail::index_of<Event, Events...>();
    static_assert(kind < sizeof...(Events),
                  "This is not one of the model's event types. Add it to warpline::Context<Data, Events...>.");
    detail::Event& event = frame_.post(target, delay, priority, detail::Envelope::plain | kind);
    if constexpr (detail::is_boxed_payload<Event>) {
      frame_.payloads.attach(event, new (frame_.payloads.allocate(kind)) Event(std::forward<Event>(payload)));
    } else {
      new (event.payload.data()) Event(payload);
    }
    return event;
  }

  // The second is instantiated, and sets the first before main, only where stop_run is.
  static inline bool stop_run_exists = false;
  static inline const bool stop_run_is_used = (stop_run_exists = true);
};

/// For a model with no read-only data.
struct NoData {};

}  // namespace warpline
