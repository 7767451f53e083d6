#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>

#include "warpline/detail/type_tables.hpp"
#include "warpline/input_table.hpp"

namespace warpline {

/// The part of a `Model` that does not depend on its types.
class ModelBase {
 public:
  /// An event type that `--inject` accepts.
  struct Injectable {
    std::string name;
    std::size_t kind;
    std::vector<std::string> columns;
    std::function<void(const TableRow&, detail::Bytes&)> encode;
  };

  using PendingReport = std::function<void(Report&, const void* payload)>;

  LpId lp_count() const { return types_.lp_count; }

  /// Names all LPs, in the order of their ids, for output, errors and input files. Names must differ.
  void name_lps(std::vector<std::string> names);

  /// Promises that every state and event survives a trip to another process: it holds no pointer, its serialize() is
  /// complete, and nothing depends on the order of an unordered container. The engine may then move LPs while it runs.
  void declare_movable() { types_.is_movable = true; }

  /// Lets only these LPs and their descendants create others. The ids up to 2^32 are shared out among those that may.
  void limit_creators(LpId first, LpId count);

  /// Declares a table, to which handlers add with `ctx.record(Row{...})`.
  template <class Row>
  TableBuilder<Row> table(std::string name) {
    return TableBuilder<Row>(add_table(std::move(name), typeid(Row)));
  }

  /// Declares totals over all LPs, one for each value 0, 1, 2, ... of an enum, to which handlers add with `ctx.count`.
  /// They make a table, with a row at time 0 and at the end of each `period` in which any was counted.
  template <class Kind>
  requires std::is_enum_v<Kind>
  void counts(std::string name, std::vector<std::string> columns, Time period) {
    add_counts({std::move(name), std::move(columns), period, &typeid(Kind)});
  }

  const std::vector<std::string>& names() const { return names_; }
  /// The LP of that name, else of that index.
  std::optional<LpId> find_lp(std::string_view name_or_index) const;
  /// Such as "LP 3 (ABD)".
  std::string describe_lp(LpId lp) const;
  const detail::ModelTypes& types() const { return types_; }
  const std::vector<Injectable>& injectables() const { return injectables_; }
  std::optional<std::size_t> fork_event_kind() const { return fork_event_kind_; }
  /// By event kind.
  const std::map<std::size_t, PendingReport>& pending_reports() const { return pending_reports_; }

 protected:
  LpId add_group(std::size_t type, LpId count);
  detail::TableSchema& add_table(std::string name, const std::type_info& row_type);

  detail::ModelTypes types_;
  std::vector<Injectable> injectables_;
  std::optional<std::size_t> fork_event_kind_;
  std::map<std::size_t, PendingReport> pending_reports_;

 private:
  void claim_table(const std::string& name, const std::type_info& type) const;
  void add_counts(detail::CountSchema schema);

  std::vector<std::string> names_;
  std::unordered_map<std::string, LpId> ids_;
};

/// A model: its read-only data, its LPs and its tables. Every rank builds the same one.
template <class ContextType, class... Lps>
class Model {
  static_assert(sizeof(ContextType) == 0, "Write warpline::Model<warpline::Context<Data, Events...>, Lps...>.");
};

template <class Data, class... Events, class... Lps>
class Model<Context<Data, Events...>, Lps...> : public ModelBase {
  using OwnContext = Context<Data, Events...>;

  template <class Event>
  static detail::EventType describe_handled_event() {
    static_assert((detail::Handles<Lps, OwnContext, Event> || ...),
                  "No LP handles this event type. Give one a public `void handle(Context& ctx, const Event& event)`.");
    return detail::describe_event<Event>();
  }

  static_assert(sizeof...(Lps) >= 1 && sizeof...(Lps) <= 256, "A model has from 1 to 256 LP types.");
  static_assert(sizeof...(Events) <= detail::Envelope::kind_mask, "A model has at most 4,095 event types.");

 public:
  explicit Model(Data data = {}) {
    types_.event_types = {describe_handled_event<Events>()...};
    types_.lp_types = {detail::describe_lp<Lps, OwnContext, Events...>()...};
    types_.data = std::make_shared<Data>(std::move(data));
    types_.data_size = std::is_empty_v<Data> ? 0 : sizeof(Data);
    types_.may_stop_run = OwnContext::may_stop_run();
    types_.may_create = detail::Use<OwnContext, detail::Creating>::exists;
    types_.runs_events_last = detail::Use<OwnContext, Last>::exists;
    types_.clears_padding = __has_builtin(__builtin_clear_padding);
    types_.data_type = detail::DataType::of<Data>();
  }

  const Data& data() const { return *static_cast<const Data*>(types_.data.get()); }

  /// Adds LPs with consecutive ids, and returns the first id.
  template <class Lp>
  LpId add(LpId count = 1) {
    constexpr std::size_t type = detail::index_of<Lp, Lps...>();
    static_assert(type < sizeof...(Lps), "This is not one of the model's LP types. Add it to warpline::Model<...>.");
    return add_group(type, count);
  }

  /// A fork with other parameters starts by sending this event to every LP that handles it.
  template <class Event>
  void on_fork() {
    constexpr std::size_t kind = detail::index_of<Event, Events...>();
    static_assert(kind < sizeof...(Events) && std::is_empty_v<Event>, "Name one of the model's events with no fields.");
    fork_event_kind_ = kind;
  }

  /// At the end of the run, calls `add` for each pending event of this type, such as a job on its way, so that it can
  /// add to the metrics. The report's `id` is the event's target. A run that the model stops has no pending events.
  template <class Event>
  void report_pending(std::function<void(Report&, const Event&)> add) {
    constexpr std::size_t kind = detail::index_of<Event, Events...>();
    static_assert(kind < sizeof...(Events), "This is not one of the model's event types.");
    pending_reports_[kind] = [add = std::move(add)](Report& report, const void* payload) {
      add(report, *static_cast<const Event*>(payload));
    };
  }

  /// Lets `--inject` send this event type under `name`. `read` makes the event from the row's further `columns`.
  template <class Event>
  void injectable(std::string name, std::vector<std::string> columns = {},
                  std::function<Event(const TableRow&)> read = nullptr) {
    constexpr std::size_t kind = detail::index_of<Event, Events...>();
    static_assert(kind < sizeof...(Events), "This is not one of the model's event types.");
    injectables_.push_back({std::move(name), kind, std::move(columns),
                            [read = std::move(read)](const TableRow& row, detail::Bytes& bytes) {
                              const Event event = read ? read(row) : Event{};
                              detail::encode(event, bytes);
                            }});
  }
};

}  // namespace warpline
