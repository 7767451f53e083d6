#include <unistd.h>

#include <csignal>
#include <map>

#include "tests/support/crashes.hpp"
#include "tests/support/scripted.hpp"

namespace scripted {
namespace {

using warpline::LpId;

void link_all_and_start(Actor& /*actor*/, Context& ctx) {
  ctx.link_any(0);
  ctx.schedule(1, Note{});
}

LpId last_lp(const Context& ctx) { return ctx.lp_count() - 1; }

void hop(Context& ctx) {
  const LpId target = ctx.random().index(ctx.lp_count());
  ctx.send(target, ctx.random().exponential(1), Note{});
}

/// Events hop with no lookahead, and each writes a row and now and then a log line.
Script chatter(std::int64_t lps) {
  return {static_cast<LpId>(lps), link_all_and_start, [](Actor& actor, Context& ctx, std::int64_t) {
            ctx.record(Row{actor.count, warpline::concat("é ", ctx.sender())});
            if (actor.count % 50 == 0) ctx.log("event ", actor.count);
            hop(ctx);
          }};
}

/// Like `chatter`, until an event of LP 3 fails or kills its process.
Script chatter_until(std::int64_t count, void (*mishap)()) {
  Script script = chatter(16);
  script.on_note = [count, mishap, usual = script.on_note](Actor& actor, Context& ctx, std::int64_t value) {
    usual(actor, ctx, value);
    if (ctx.id() == 3 && actor.count == count) mishap();
  };
  return script;
}

/// All LPs send LP 0 an event for the same time, again and again, and its state depends on their order.
Script ties(std::int64_t rounds) {
  return {7, link_all_and_start, [rounds](Actor& actor, Context& ctx, std::int64_t value) {
            if (value != 0) {
              actor.memo = (actor.memo * 31 + value) % 1'000'003;
              return;
            }
            ctx.send(0, 1, Note{static_cast<std::int64_t>(ctx.id()) + 1});
            if (ctx.now() < static_cast<double>(rounds)) ctx.schedule(1, Note{});
          }};
}

/// One event goes back and forth between the first and the last LP with no delay. A depth below 0 never ends.
Script zero_delay_chain(std::int64_t depth) {
  return {4,
          [depth](Actor&, Context& ctx) {
            ctx.link_any(0);
            if (ctx.id() == 0) ctx.schedule(1, Note{depth});
          },
          [](Actor&, Context& ctx, std::int64_t left) {
            if (left != 0) ctx.send(last_lp(ctx) - ctx.id(), 0, Note{left - 1});
          }};
}

/// LP 0 sends `parcels` parcels at once, or one per time unit. `memo` counts those that arrive whole.
Script parcels(std::int64_t bytes, std::int64_t parcels, std::int64_t at_once, int work_per_parcel) {
  std::vector<unsigned char> content(static_cast<std::size_t>(bytes));
  for (std::size_t index = 0; index < content.size(); ++index) content[index] = static_cast<unsigned char>(index % 251);
  return {2,
          [](Actor&, Context& ctx) {
            ctx.link_any(0);
            if (ctx.id() == 0) ctx.schedule(1, Note{});
          },
          [=](Actor& actor, Context& ctx, std::int64_t) {
            for (std::int64_t sent = 0; sent < at_once; ++sent) ctx.send(1, 1, Parcel{content});
            if (actor.count * at_once < parcels) ctx.schedule(1, Note{});
          },
          [=](Actor& actor, Context& ctx, const Parcel& parcel) {
            for (int draw = 0; draw < work_per_parcel; ++draw) ctx.random().bits();
            const bool whole =
                parcel.bytes.size() == content.size() &&
                (content.empty() || std::memcmp(parcel.bytes.data(), content.data(), content.size()) == 0);
            actor.memo += whole ? 1 : 0;
          }};
}

/// LP 1 fails at time 10 unless it has heard from LP 0, which is slow to get there and has no lookahead.
Script late_rescue(std::int64_t steps) {
  return {2,
          [](Actor&, Context& ctx) {
            ctx.link_any(0);
            ctx.schedule(ctx.id() == 0 ? 0 : 10, Note{});
          },
          [steps](Actor& actor, Context& ctx, std::int64_t value) {
            if (ctx.id() == 1 && value == 1) actor.memo = 1;
            if (ctx.id() == 1) return ctx.require(actor.memo == 1, "no word from LP 0");
            if (actor.count < steps) ctx.schedule(1 / static_cast<double>(steps), Note{});
            if (actor.count == steps) ctx.send(1, 1, Note{1});
          }};
}

/// LPs that never talk. Each has as many events as its id plus one.
Script loners(std::int64_t lps) {
  return {static_cast<LpId>(lps), [](Actor&, Context& ctx) { ctx.schedule(1, Note{}); },
          [](Actor& actor, Context& ctx, std::int64_t) {
            if (actor.count <= static_cast<std::int64_t>(ctx.id())) ctx.schedule(1, Note{});
          }};
}

/// A row whose text has a zero byte and a letter of Latin-1.
Script odd_text() {
  return {1, link_all_and_start, [](Actor&, Context& ctx, std::int64_t) {
            ctx.record(Row{0, warpline::concat("a", '\0', "b \xfc é")});
          }};
}

/// Every init sends large parcels, and the last one fails.
Script bad_init(std::int64_t bytes) {
  return {4, [bytes](Actor&, Context& ctx) {
            ctx.link_any(1);
            ctx.require(ctx.id() != last_lp(ctx), "not this one");
            for (LpId lp = 0; lp < ctx.lp_count(); ++lp) ctx.send(lp, 1, Parcel{std::vector<unsigned char>(bytes)});
          }};
}

/// The pending events double until they cannot fit.
Script explosion(std::int64_t bytes) {
  const auto split = [bytes](Context& ctx) {
    for (LpId lp = 0; lp < 2; ++lp)
      ctx.send(lp, 1 + ctx.random().uniform(), Parcel{std::vector<unsigned char>(bytes, 1)});
  };
  return {2, link_all_and_start, [split](Actor&, Context& ctx, std::int64_t) { split(ctx); },
          [split](Actor&, Context& ctx, const Parcel&) { split(ctx); }};
}

/// LP 1 crashes in that way at time 10, unless LP 0 comes to its rescue.
Script crash(std::int64_t way, bool is_rescued) {
  Script script = late_rescue(is_rescued ? 300'000 : 0);
  script.on_note = [=, usual = script.on_note](Actor& actor, Context& ctx, std::int64_t value) {
    ctx.record(Row{value});
    if (ctx.id() == 1 && value + actor.memo == 0) crashes::all.at(static_cast<std::size_t>(way)).happen();
    usual(actor, ctx, value);
  };
  return script;
}

/// If LP 1 runs ahead, it does what the fault guard cannot contain. Way 0 is damage that crashes `finish`, way 1 is
/// damage that crashes a later event, and way 2 blocks for ever.
Script damage(std::int64_t way) {
  static bool is_damaged = false;
  Script script = late_rescue(300'000);
  script.on_note = [=, usual = script.on_note](Actor& actor, Context& ctx, std::int64_t value) {
    if (ctx.id() == 1 && value + actor.memo == 0) {
      is_damaged = true;
      while (way == 2) pause();  // NOLINT(bugprone-infinite-loop): it is meant to be
      return;
    }
    if (ctx.id() == 1 && way == 1 && is_damaged) crashes::all.front().happen();
    usual(actor, ctx, value);
  };
  script.finish = [](const Actor&, warpline::Report&) {
    if (is_damaged) crashes::all.front().happen();
  };
  return script;
}

/// Each event sends `children` events to the LP opposite, with no delay.
Script cycle(std::int64_t children) {
  Script script = zero_delay_chain(1);
  script.on_note = [=](Actor&, Context& ctx, std::int64_t) {
    for (std::int64_t child = 0; child < children; ++child) ctx.send(last_lp(ctx) - ctx.id(), 0, Note{});
  };
  return script;
}

/// That many finite chains at once, each 1,000 deep.
Script many_chains(std::int64_t chains) {
  Script script = zero_delay_chain(1);
  script.init = [chains](Actor&, Context& ctx) {
    ctx.link_any(0);
    for (std::int64_t chain = 0; ctx.id() == 0 && chain < chains; ++chain) ctx.schedule(1, Note{1000});
  };
  return script;
}

}  // namespace

Script named_script(const std::string& name, std::int64_t size) {
  const std::map<std::string, std::function<Script()>> scripts{
      {"chatter", [&] { return chatter(size); }},
      {"failure", [&] { return chatter_until(size, [] { throw std::runtime_error("out of luck"); }); }},
      {"death", [&] { return chatter_until(size, [] { std::raise(SIGKILL); }); }},
      {"early-crash", [&] { return crash(size, true); }},
      {"crash", [&] { return crash(size, false); }},
      {"damage", [&] { return damage(size); }},
      {"cycle", [&] { return cycle(size); }},
      {"ties", [&] { return ties(size); }},
      {"chain", [&] { return zero_delay_chain(size); }},
      {"chains", [&] { return many_chains(size); }},
      {"parcels", [&] { return parcels(size, 20, 2, 0); }},
      {"burst", [&] { return parcels(1 << 20, size, size, 0); }},
      {"flood", [&] { return parcels(4096, size, 1, 500); }},
      {"rescue", [&] { return late_rescue(size); }},
      {"loners", [&] { return loners(size); }},
      {"odd-text", odd_text},
      {"bad-init", [&] { return bad_init(size); }},
      {"explosion", [&] { return explosion(size); }},
  };
  return scripts.at(name)();
}

}  // namespace scripted
