#pragma once

#include <array>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <unordered_set>
#include <vector>
#include <warpline/warpline.hpp>

#include "tests/support/crashes.hpp"

// The behaviour of a random model. It is written against any context, so the engine and the oracle can both run it.
// Every choice follows from a hash of all that the LP has seen: one event out of order changes all that comes after.

namespace warpline::random_models {

enum class Links { any, neighbours, none };
enum class Kind { plain, large, growing };

struct Recipe {
  std::vector<Kind> kinds;  // by LP
  Links links = Links::any;
  Time lookahead = 0;
  bool is_one_way = false;  // neighbours do not close a ring, so nothing reaches the first LPs
  bool is_uneven = false;   // LPs differ in lookahead, and where any may send to all, only a few do
  Time start = 0;
  Time grain = 0;  // delays are multiples of it, which makes ties
  int start_events = 1;
  int sends_per_lp = 0;  // bounds the run
  int priorities = 0;
  std::size_t longest_blob = 0;
  double fan_out = 0;
  double broadcast = 0;  // the chance that an event has hundreds of children
  double birth = 0;
  double reply = 0;
  double runs_last = 0;
  double exact_time = 0;
  double crash = 0;  // the share of false alarms that are no exception
  double remote = 0;
  double least_delay = 0;
  double timer = 0;
  double row = 0;
  double own_end = 0;
  double stop_lp = 0;
  double stop_run = 0;
  double error = 0;
  /// The chance to fail, or to stop the run, in a state that is not among the true ones: only speculation gets there.
  double false_alarm = 0;
  std::shared_ptr<const std::unordered_set<std::uint64_t>> true_states;
};

/// A type of its own, since the engine treats every model of a context that calls `stop_run` differently.
struct StoppingRecipe : Recipe {};

/// Endless loops take long to notice, so they are rare.
inline void crash(std::uint64_t choice) {
  const crashes::Crash& chosen = crashes::all.at(choice % crashes::all.size());
  if (!chosen.is_slow || choice / 64 % 400 == 0) chosen.happen();
}

struct Ping {};
struct Note {
  std::uint64_t first = 0;
  std::uint64_t second = 0;
};
struct Parcel {
  std::array<std::uint64_t, 9> words{};
};
/// Its class version makes a rank give up the reused archive for blobs. If the version is lost, so is the salt.
struct Seal {
  std::uint64_t salt = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned version) {
    if (version == 1) archive& salt;
  }
};
struct Blob {
  static constexpr std::uint64_t salt = 3;

  std::vector<std::uint8_t> bytes;
  std::vector<Seal> seals = {};  // at most one

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& bytes& seals;
  }
};

struct Visit {
  std::uint32_t hash = 0;
  std::string text;
};

enum class Side { left, right };
constexpr Time period_of_sides = 0.75;

constexpr std::uint64_t mix(std::uint64_t hash, std::uint64_t word) { return detail::scramble(hash * 31 + word); }

template <class Words>
std::uint64_t mix_all(std::uint64_t hash, const Words& words) {
  for (const auto word : words) hash = hash * 1'000'003 + static_cast<std::uint64_t>(word);
  return mix(hash, words.size());
}

inline std::uint64_t content(Ping /*ping*/) { return 1; }
inline std::uint64_t content(const Note& note) { return mix(note.first, note.second); }
inline std::uint64_t content(const Parcel& parcel) { return mix_all(2, parcel.words); }
inline std::uint64_t content(const Blob& blob) {
  return mix_all(blob.seals.empty() ? Blob::salt : blob.seals[0].salt, blob.bytes);
}

// Three memories, for the three ways in which a state is saved. `remember` returns a hash of all they hold.

struct PlainMemory {
  static constexpr int streams = 1;
  std::uint64_t last = 0;

  std::uint64_t remember(std::uint64_t word) { return std::exchange(last, word); }
};

struct LargeMemory {
  static constexpr int streams = 3;
  std::array<std::uint64_t, 40> words{};

  std::uint64_t remember(std::uint64_t word) {
    words.at(word % words.size()) += word;
    return mix_all(0, words);
  }
};

struct GrowingMemory {
  static constexpr int streams = 2;
  std::vector<std::uint64_t> words;
  std::map<int, int> counts;

  std::uint64_t remember(std::uint64_t word) {
    words.resize(word % 16 == 0 ? words.size() / 2 : words.size() + word % 4, word);
    return mix_all(static_cast<std::uint64_t>(++counts[static_cast<int>(word % 5)]), words);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& words& counts;
  }
};

template <class Handle, class Memory>
struct Actor {
  static constexpr int streams = Memory::streams;
  static constexpr std::array<LpId, 3> neighbour_steps{1, 2, 7};

  std::uint64_t hash = 0;
  int handled = 0;
  int sends = 0;
  std::array<Handle, 2> timers{};
  Memory memory;
  LpId child = outside;  // the latest
  bool is_created = false;

  template <class Context>
  void init(Context& ctx) {
    const Recipe& recipe = ctx.data();
    hash = ctx.random().bits();
    RandomState state{hash, 1};
    Random dice(state);
    if (sends_to_any(ctx)) {
      ctx.link_any(lookahead(ctx, 1));
    } else if (recipe.links != Links::none) {
      for (const LpId step : neighbour_steps) ctx.link(neighbour(ctx, step), lookahead(ctx, step));
    }
    if (dice.chance(recipe.own_end)) ctx.end_at(recipe.start + static_cast<Time>(dice.index(12)));
    for (int event = 0; event < recipe.start_events; ++event) send(ctx, dice, recipe.start);
    if (dice.chance(recipe.timer)) set_timer(ctx, dice, recipe.start);
    if (dice.chance(recipe.timer)) cancel_timer(ctx, dice);
    if (dice.chance(recipe.birth / 2)) give_birth(ctx, dice, recipe.start);
    write(ctx, dice);
    if (dice.chance(recipe.stop_lp)) ctx.stop();
  }

  template <class Context, class Event>
  void handle(Context& ctx, const Event& event) {
    const Recipe& recipe = ctx.data();
    ++handled;
    hash = mix(mix(hash, content(event)), time_bits(ctx.now()) + ctx.sender());
    hash = mix(hash, ctx.random(hash % streams).bits());
    hash = mix(hash, memory.remember(hash));
    RandomState state{hash, 1};
    Random dice(state);

    if (dice.chance(recipe.timer)) cancel_timer(ctx, dice);
    if (sends < recipe.sends_per_lp) {
      if (dice.chance(recipe.timer)) set_timer(ctx, dice, 0);
      std::uint64_t children = dice.chance(recipe.fan_out) ? dice.index(5) : 1;
      if (recipe.broadcast > 0 && dice.chance(recipe.broadcast)) children = 70 + dice.index(200);
      for (; children > 0; --children) send(ctx, dice, 0);
      if (dice.chance(is_created ? recipe.birth / 4 : recipe.birth)) give_birth(ctx, dice, 0);
    }
    write(ctx, dice);
    if (dice.chance(is_created ? 0.3 : recipe.stop_lp)) ctx.stop();
    end_badly_or_early(ctx, dice);
  }

  void finish(Report& report, StopReason why) const {
    for (const auto& [name, value] : summary(why, report.end())) {
      if (!is_created) report.column(name, value);
    }
    report.sum("handled", handled);
  }

  std::map<std::string, double> summary(StopReason why, Time end) const {
    const std::uint64_t whole = mix(hash, Memory(memory).remember(1));
    return {{"state", static_cast<double>(whole >> 12)},
            {"handled", handled},
            {"why", static_cast<int>(why)},
            {"ended_at", end}};
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& hash& handled& sends& timers& memory& child& is_created;
  }

 private:
  template <class Context>
  static bool sends_to_any(const Context& ctx) {
    return ctx.data().links == Links::any && (!ctx.data().is_uneven || ctx.home_of(ctx.id()) % 11 == 1);
  }

  template <class Context>
  static LpId neighbour(const Context& ctx, LpId step) {
    const LpId place = ctx.home_of(ctx.id()) + step;
    return ctx.data().is_one_way && !sends_to_any(ctx) ? std::min(place, ctx.lp_count() - 1) : place % ctx.lp_count();
  }

  template <class Context>
  static Time lookahead(const Context& ctx, LpId step) {
    const Time extra = ctx.data().is_uneven ? 0.5 * static_cast<Time>(ctx.home_of(ctx.id()) / 4 % 3) : 0;
    return ctx.data().lookahead * (step == 2 ? 2 : 1) + extra;
  }

  static Time extra_delay(const Recipe& recipe, Random& dice) {
    if (dice.chance(recipe.least_delay)) return 0;
    const Time delay = dice.exponential(dice.chance(0.03) ? 20 : 1);
    return recipe.grain > 0 ? std::ceil(delay / recipe.grain) * recipe.grain : delay;
  }

  static Priority priority(const Recipe& recipe, Random& dice) {
    return {static_cast<int>(dice.integer(-recipe.priorities, recipe.priorities))};
  }

  template <class Post>
  void with_payload(const Recipe& recipe, Random& dice, const Post& post) {
    ++sends;
    const std::uint64_t kind = dice.index(recipe.longest_blob > 0 ? 4 : 2);
    if (kind == 0) post(Ping{});
    if (kind == 1) post(Note{hash, dice.bits()});
    if (kind == 2) post(Parcel{{hash, 1, 2, 3, 4, 5, 6, 7, dice.bits()}});
    if (kind == 3) {
      Blob blob{std::vector<std::uint8_t>(dice.index(recipe.longest_blob), static_cast<std::uint8_t>(hash))};
      if (hash % 16 == 0) blob.seals.push_back({Blob::salt});
      if (!blob.bytes.empty()) blob.bytes.back() = static_cast<std::uint8_t>(dice.bits());
      post(std::move(blob));
    }
  }

  template <class Context>
  void send(Context& ctx, Random& dice, Time offset) {
    const Recipe& recipe = ctx.data();
    LpId target = ctx.id();
    Time delay = offset + extra_delay(recipe, dice);
    if (recipe.links != Links::none && dice.chance(recipe.remote)) {
      const LpId step = sends_to_any(ctx) ? dice.index(ctx.lp_count()) : neighbour_steps.at(dice.index(3));
      target = neighbour(ctx, step);
      delay += lookahead(ctx, step);
      // The sender may be a created LP, which may have stopped since.
      if (sends_to_any(ctx) && handled > 0 && dice.chance(recipe.reply)) target = ctx.sender();
    } else if (child != outside && dice.chance(0.5)) {
      target = child;
    }
    const Priority urgency = priority(recipe, dice);
    const bool runs_last = dice.chance(recipe.runs_last);
    const bool is_exact = dice.chance(recipe.exact_time);
    with_payload(recipe, dice, [&](auto event) {
      if (runs_last) return static_cast<void>(ctx.send(target, delay, std::move(event), Last{urgency}));
      if (is_exact) return static_cast<void>(ctx.send_at(target, ctx.now() + delay, std::move(event), urgency));
      ctx.send(target, delay, std::move(event), urgency);
    });
  }

  template <class Context>
  void give_birth(Context& ctx, Random& dice, Time offset) {
    const auto create = [&]<class Other>(Other created) {
      created.hash = dice.bits();
      created.sends = ctx.data().sends_per_lp - 3;
      created.is_created = true;
      child = ctx.create(created);
    };
    dice.chance(0.5) ? create(Actor<Handle, PlainMemory>()) : create(Actor<Handle, GrowingMemory>());
    ++sends;
    ctx.send(child, offset + extra_delay(ctx.data(), dice), Note{hash, 0}, priority(ctx.data(), dice));
  }

  template <class Context>
  void set_timer(Context& ctx, Random& dice, Time offset) {
    Handle& timer = timers.at(dice.index(2));
    const Time delay = offset + 3 * extra_delay(ctx.data(), dice);
    const Priority urgency = priority(ctx.data(), dice);
    with_payload(ctx.data(), dice, [&](auto event) { timer = ctx.schedule(delay, std::move(event), urgency); });
  }

  template <class Context>
  void cancel_timer(Context& ctx, Random& dice) {
    Handle& timer = timers.at(dice.index(2));
    Handle copy = timer;  // cancelling through a copy leaves a handle that looks pending
    hash = mix(hash, ctx.cancel(dice.chance(0.3) ? copy : timer) ? 1 : 0);
  }

  template <class Context>
  void write(Context& ctx, Random& dice) const {
    for (int row = 0; row < 2 && dice.chance(ctx.data().row); ++row) {
      ctx.record(Visit{static_cast<std::uint32_t>(dice.bits()), std::string(dice.index(20), 'x')});
      ctx.count(hash % 2 == 0 ? Side::left : Side::right, static_cast<std::int64_t>(hash % 7) - 2);
    }
    if (dice.chance(ctx.data().row / 4)) ctx.log("state ", hash);
  }

  /// Comes last in a handler, so that a failure has sends, rows and a changed state to take back.
  template <class Context>
  void end_badly_or_early(Context& ctx, Random& dice) const {
    const Recipe& recipe = ctx.data();
    const bool alarmed = dice.chance(recipe.false_alarm) && recipe.true_states && !recipe.true_states->contains(hash);
    const bool prefers_stop = dice.chance(0.5);
    const bool stops = dice.chance(recipe.stop_run);
    const bool fails = dice.chance(recipe.error);
    if constexpr (std::is_same_v<decltype(ctx.data()), const StoppingRecipe&>) {
      if (stops || (alarmed && prefers_stop)) ctx.stop_run();
    }
    if (alarmed && !prefers_stop && dice.chance(recipe.crash)) crash(dice.bits());
    if (fails && prefers_stop) ctx.send(ctx.id(), -1, Ping{});
    if (fails || (alarmed && !prefers_stop)) throw std::runtime_error(concat("bad state ", hash));
  }
};

}  // namespace warpline::random_models

BOOST_CLASS_VERSION(warpline::random_models::Seal, 1)
