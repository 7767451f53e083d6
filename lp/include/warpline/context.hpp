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

/// Whether the program uses a feature with that context anywhere, so that other models need not pay for it.
template <class Context, class Feature>
struct Use {
  static inline bool exists = false;
  static inline const bool is_noted = (exists = true);  // instantiated, and so run before main, only where `note` is
  static void note() { static_cast<void>(is_noted); }
};

struct Stopping {};
struct Creating {};

}  // namespace detail

/// What an LP's init and handlers get. `Data` is the model's read-only data; `Events` are all its event types.
template <class Data, class... Events>
class Context : public ContextBase {
 public:
  using ContextBase::ContextBase;

  const Data& data() const { return *static_cast<const Data*>(frame_.data); }

  /// Schedules an event for this LP. `order` is a `Priority` or `Last`, here and below.
  template <class Event, class Order = Priority>
  // NOLINTNEXTLINE(performance-unnecessary-value-param): only some types of event are moved from
  EventHandle schedule(Time delay, Event event, Order order = {}) {
    return EventHandle(post(id(), frame_.time_after(delay), std::move(event), order).key());
  }

  /// Sends an event over a link. A send to this LP itself needs none.
  template <class Event, class Order = Priority>
  // NOLINTNEXTLINE(performance-unnecessary-value-param): only some types of event are moved from
  [[gnu::always_inline]] void send(LpId target, Time delay, Event event, Order order = {}) {
    const bool to_any = delay >= frame_.rules->any_lookahead && target < lp_count();
    if (!to_any && !frame_.rules->plainly_allows(target, delay)) frame_.check_send(target, delay);
    post(target, frame_.time_after(delay), std::move(event), order);
  }

  /// These two give the event exactly that time, which a delay of `time - now()` would round.
  template <class Event, class Order = Priority>
  EventHandle schedule_at(Time time, Event event, Order order = {}) {
    if (!(time >= now() && time < forever)) frame_.check_send_at(id(), time);
    return EventHandle(post(id(), time + 0.0, std::move(event), order).key());
  }
  template <class Event, class Order = Priority>
  void send_at(LpId target, Time time, Event event, Order order = {}) {
    frame_.check_send_at(target, time);
    post(target, time + 0.0, std::move(event), order);
  }

  /// Makes an LP with this state, and returns its id. Its init does not run, so send it a first event.
  /// It shares this LP's links and end time, and lives until it stops.
  template <class Lp>
  LpId create(Lp state) {
    detail::Use<Context, detail::Creating>::note();
    const auto [id, blank] = frame_.create(typeid(Lp));
    *static_cast<Lp*>(blank) = std::move(state);
    return id;
  }

  /// Ends the whole run after the current event. Where several LPs do, the earliest event wins.
  void stop_run() {
    detail::Use<Context, detail::Stopping>::note();
    frame_.effects |= detail::Frame::stopped_run;
  }

  /// Whether the program calls `stop_run` anywhere. If so, the ranks must be able to go back behind safe events.
  static bool may_stop_run() { return detail::Use<Context, detail::Stopping>::exists; }

 private:
  template <class Event, class Order>
  [[gnu::always_inline]] detail::Event& post(LpId target, Time time, Event&& payload, Order order) {
    if constexpr (std::is_same_v<Order, Last>) detail::Use<Context, Last>::note();
    constexpr std::size_t kind = detail::index_of<Event, Events...>();
    static_assert(kind < sizeof...(Events),
                  "This is not one of the model's event types. Add it to warpline::Context<Data, Events...>.");
    detail::Event& event = frame_.post(target, time, order, detail::Envelope::ordinary | kind);
    if constexpr (detail::is_boxed_payload<Event> && std::is_trivially_copyable_v<Event>) {
      frame_.payloads.attach_plain(event, new (frame_.payloads.allocate(kind)) Event(payload), sizeof(Event));
    } else if constexpr (detail::is_boxed_payload<Event>) {
      frame_.payloads.attach(event, new (frame_.payloads.allocate(kind)) Event(std::forward<Event>(payload)));
    } else {
      new (event.payload.data()) Event(payload);
    }
    return event;
  }
};

/// For a model with no read-only data.
struct NoData {};

}  // namespace warpline
