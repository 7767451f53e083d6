#pragma once

#include <optional>
#include <set>
#include <tuple>
#include <variant>

#include "tests/engine/random_models/actor.hpp"

namespace warpline::random_models {

/// What a run must give.
struct Expected {
  std::map<std::string, ResultTable> tables;
  std::uint64_t events = 0;
  std::uint64_t cancels = 0;
  std::uint64_t created = 0;
  Time final_time = 0;
  StopReason stop_reason = StopReason::drained;
  std::vector<std::string> error_parts;  // of the message, where the run fails
  std::unordered_set<std::uint64_t> states;
};

/// The semantics, written down as naively as possible. It is its own context, and of the engine it uses only the
/// random streams.
class Oracle {
 public:
  using Order = std::tuple<Time, std::uint32_t, int, LpId, std::uint64_t>;  // time, depth, priority, sender, sequence
  using Handle = std::optional<Order>;

  static Expected run(const Recipe& recipe, const Options& options, std::uint64_t most_events = ~0ULL) {
    Oracle oracle(recipe, options);
    for (const Kind kind : recipe.kinds) oracle.start(kind);
    while (oracle.expected_.events < most_events && oracle.step()) {
    }
    oracle.finish();
    return std::move(oracle.expected_);
  }

  const StoppingRecipe& data() const { return recipe_; }
  Time now() const { return now_ ? std::get<0>(*now_) : 0; }
  LpId sender() const { return std::get<3>(now_.value()); }
  LpId id() const { return id_; }
  LpId home_of(LpId lp) const { return lp % lp_count(); }
  LpId lp_count() const { return recipe_.kinds.size(); }
  Random random(std::size_t purpose = 0) { return Random(lps_[id_].streams.at(purpose), options_.antithetic); }

  // Actors keep to their links.
  static void link(LpId /*target*/, Time /*lookahead*/) {}
  static void link_any(Time /*lookahead*/) {}
  void end_at(Time time) { lps_[id_].end = time; }
  void stop() { lps_[id_].stopped_at = now(); }
  void stop_run() { expected_.stop_reason = StopReason::stopped; }

  template <class Event>
  Handle send(LpId target, Time delay, Event event, Priority priority = {}) {
    if (delay < 0) throw std::runtime_error("the delay -1");
    return send_at(target, now() + delay, std::move(event), priority);
  }
  template <class Event>
  Handle send(LpId target, Time delay, Event event, Last last) {
    return send_at(target, now() + delay, std::move(event), last.priority, true);
  }
  template <class Event>
  Handle send_at(LpId target, Time time, Event event, Priority priority, bool runs_last = false) {
    std::uint32_t depth = now_ && time == now() ? std::get<1>(*now_) + 1 : 0;
    const std::uint32_t chain = depth > 1 << 20 ? depth % 4096 : depth;
    if (chain > options_.zero_delay_limit) throw std::runtime_error("zero-delay");
    if (runs_last) depth = depth > 1 << 20 ? depth - chain + 4096 : 1 << 20;
    const Order order{time, depth, priority.value, id_, lps_[id_].sent++};
    queue_.emplace(order, Message{target, std::move(event)});
    return order;
  }
  template <class Event>
  Handle schedule(Time delay, Event event, Priority priority) {
    return send(id_, delay, std::move(event), priority);
  }
  bool cancel(Handle& handle) {
    const Handle order = std::exchange(handle, std::nullopt);
    const bool was_pending = order && queue_.erase(*order) == 1;
    expected_.cancels += was_pending ? 1 : 0;
    return was_pending;
  }
  template <class Created>
  LpId create(const Created& state) {
    Lp& home = lps_[home_of(id_)];
    const LpId id = home_of(id_) + ++home.births * lp_count();
    add(id).state = state;
    ++expected_.created;
    return id;
  }

  void record(const Visit& visit) { rows_.push_back({"visits", {{"hash", visit.hash}}, {{"text", visit.text}}}); }
  void count(Side side, std::int64_t amount) { counted_.push_back({now(), side, amount}); }
  void log(const char* text, std::uint64_t number) {
    rows_.push_back({"log", {}, {{"line", text + std::to_string(number)}}});
  }

 private:
  using State = std::variant<Actor<Handle, PlainMemory>, Actor<Handle, LargeMemory>, Actor<Handle, GrowingMemory>>;

  struct Lp {
    State state;
    std::vector<RandomState> streams;
    std::uint64_t sent = 0;
    std::uint64_t births = 0;
    Time end = forever;
    std::optional<Time> stopped_at;
    bool dropped_a_late_event = false;
  };
  struct Message {
    LpId target;
    std::variant<Ping, Note, Parcel, Blob> payload;
  };
  struct Row {
    std::string table;
    std::map<std::string, double> numbers;
    std::map<std::string, std::string> texts;
  };

  struct Counted {
    Time time;
    Side side;
    std::int64_t amount;
  };

  Oracle(const Recipe& recipe, const Options& options) : recipe_{recipe}, options_(options) {}

  Lp& add(LpId id) {
    for (std::uint64_t purpose = 0; purpose < 3; ++purpose) {
      lps_[id].streams.push_back(RandomState::for_stream(options_.seed, options_.replication, id, purpose));
    }
    return lps_[id];
  }

  void start(Kind kind) {
    id_ = started_++;
    Lp& lp = add(id_);
    if (kind == Kind::large) lp.state.emplace<1>();
    if (kind == Kind::growing) lp.state.emplace<2>();
    std::visit([this](auto& actor) { actor.init(*this); }, lp.state);
    keep_rows();
  }

  bool step() {
    if (queue_.empty() || expected_.stop_reason == StopReason::stopped) return false;
    if (std::get<0>(queue_.begin()->first) > options_.end) {
      expected_.stop_reason = StopReason::end_time;
      return false;
    }
    now_ = queue_.begin()->first;
    const Message message = std::move(queue_.begin()->second);
    queue_.erase(queue_.begin());
    id_ = message.target;
    Lp& lp = lps_[id_];
    lp.dropped_a_late_event |= now() > lp.end;
    if (lp.stopped_at || now() > lps_[home_of(id_)].end) return true;

    const std::size_t counted_before = counted_.size();
    try {
      std::visit([this](auto& actor, const auto& event) { actor.handle(*this, event); }, lp.state, message.payload);
    } catch (const std::runtime_error& error) {
      expected_.error_parts = {concat("LP ", id_, " ("), concat("at time ", now(), " "), error.what()};
      counted_.resize(counted_before);
      return false;
    }
    expected_.states.insert(std::visit([](const auto& actor) { return actor.hash; }, lp.state));
    ++expected_.events;
    expected_.final_time = now();
    if (options_.trace) trace(message.payload.index());
    keep_rows();
    return true;
  }

  void trace(std::size_t kind) {
    constexpr std::array<const char*, 4> names{"ping", "note", "parcel", "blob"};
    const auto& [time, depth, priority, from, sequence] = now_.value();
    rows_.push_back({"trace",
                     {{"sender", static_cast<double>(from)}, {"depth", depth}, {"priority", priority}},
                     {{"event", names.at(kind)}}});
  }

  void keep_rows() {
    for (Row& row : rows_) {
      row.numbers["time"] = now();
      row.numbers["lp"] = static_cast<double>(id_);
      append(row);
    }
    rows_.clear();
  }

  void append(const Row& row) {
    ResultTable& table = expected_.tables[row.table];
    ++table.rows;
    for (const auto& [column, number] : row.numbers) table.numbers[column].push_back(number);
    for (const auto& [column, text] : row.texts) table.texts[column].push_back(text);
  }

  void add_up_sides(Time run_end) {
    std::set<Time> times{0};
    for (const Counted& counted : counted_)
      times.insert(std::min(run_end, std::ceil(counted.time / period_of_sides) * period_of_sides));
    auto next = counted_.begin();
    Row row{"sides", {{"left", 0}, {"right", 0}}, {}};
    for (const Time time : times) {
      for (; next != counted_.end() && next->time <= time; ++next)
        row.numbers[next->side == Side::left ? "left" : "right"] += static_cast<double>(next->amount);
      row.numbers["time"] = time;
      append(row);
    }
  }

  void finish() {
    if (!expected_.error_parts.empty()) return add_up_sides(now());
    const Time run_end = expected_.stop_reason == StopReason::end_time ? options_.end : expected_.final_time;
    add_up_sides(run_end);
    for (LpId id = 0; id < lp_count(); ++id) {
      const Lp& lp = lps_[id];
      StopReason why = expected_.stop_reason;
      if (lp.dropped_a_late_event || lp.end < expected_.final_time) why = StopReason::end_time;
      if (lp.stopped_at) why = StopReason::stopped;
      const Time end = std::min({lp.stopped_at.value_or(forever), lp.end, run_end});
      append({"lps", std::visit([&](const auto& actor) { return actor.summary(why, end); }, lp.state), {}});
    }
  }

  StoppingRecipe recipe_;
  const Options& options_;
  std::map<LpId, Lp> lps_;
  LpId started_ = 0;
  std::map<Order, Message> queue_;
  Handle now_;  // empty in init
  LpId id_ = 0;
  std::vector<Row> rows_;
  std::vector<Counted> counted_;
  Expected expected_;
};

}  // namespace warpline::random_models
