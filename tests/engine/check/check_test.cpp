#include <gmock/gmock.h>

#include <cstdlib>
#include <memory>
#include <semaphore>
#include <thread>

#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace checking {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

std::string verdict(const warpline::ModelBase& model) {
  warpline::Options options;
  options.end = 20;
  EXPECT_NO_THROW(warpline::run(model, options)) << "only --check should see the fault";
  options.check = true;
  return testing_modes::message_of([&] { warpline::run(model, options); });
}

std::string verdict_on(std::int64_t (*source)()) {
  using namespace scripted;
  return verdict(model_of({2, [](Actor&, Context& ctx) { ctx.schedule(1, Note{}); },
                           [source](Actor& actor, Context&, std::int64_t) { actor.memo = source(); }}));
}

std::int64_t global_counter = 0;

TEST(Check, FindsAGlobalAndRand) {
  const auto blames_outside_state =
      AllOf(StartsWith("LP 0 (actor) failed at time 1 in event 'note': --check"), HasSubstr("global"));
  EXPECT_THAT(verdict_on([] { return ++global_counter; }), blames_outside_state);
  EXPECT_THAT(verdict_on([] { return std::int64_t{std::rand()}; }), blames_outside_state);
  EXPECT_EQ(verdict_on([] { return std::int64_t{7}; }), "no error");
}

#ifndef __SANITIZE_ADDRESS__
TEST(Check, FindsAGlobalThatOnlyCollectsResults) {
  EXPECT_THAT(verdict_on([] { return ++global_counter * 0; }), HasSubstr("keeps changing a global or static variable"));
}
#endif

enum class Fault { none, shares_data, state_left_out, payload_left_out };

struct Message {
  std::string text;
  int left_out = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& text;
  }
};

using Context = warpline::Context<Fault, Message>;

struct Faulty {
  std::map<int, std::string> texts;
  std::shared_ptr<int> shared = std::make_shared<int>();
  int left_out = 0;

  static void init(Context& ctx) { ctx.schedule(1, Message{"a"}); }
  void handle(Context& ctx, const Message& message) {
    if (ctx.data() == Fault::shares_data) ++*shared;
    if (ctx.data() == Fault::state_left_out) ++left_out;
    texts[left_out + message.left_out] += message.text;
    ctx.schedule(1, Message{"b", ctx.data() == Fault::payload_left_out ? 1 : 0});
  }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& texts&* shared;
  }
};

std::string verdict_on(Fault fault) {
  warpline::Model<Context, Faulty> model(fault);
  model.add<Faulty>();
  return verdict(model);
}

TEST(Check, FindsSharedDataAndIncompleteSerialization) {
  EXPECT_EQ(verdict_on(Fault::none), "no error");
  EXPECT_THAT(verdict_on(Fault::shares_data),
              AllOf(StartsWith("LP 0 (faulty) failed at time 1"), HasSubstr("share mutable data")));
  EXPECT_THAT(verdict_on(Fault::state_left_out),
              AllOf(HasSubstr("at time 2"), HasSubstr("serialize() of faulty is incomplete")));
  EXPECT_THAT(verdict_on(Fault::payload_left_out), HasSubstr("serialize() of message is incomplete"));
}

struct Poke {};
using PointerContext = warpline::Context<bool, Poke>;

/// Follows its pointer only if the data says so.
struct Pointing {
  const bool* follows = nullptr;
  int total = 0;

  void init(PointerContext& ctx) {
    follows = &ctx.data();
    ctx.schedule(1, Poke{});
  }
  void handle(PointerContext& ctx, Poke /*poke*/) { total += ctx.data() && *follows ? 1 : 0; }
};

TEST(Check, FindsAPointerThatIsFollowed) {
  for (const bool follows : {true, false}) {
    warpline::Model<PointerContext, Pointing> model(follows);
    model.add<Pointing>();
    EXPECT_THAT(verdict(model), HasSubstr(follows ? "the state of pointing holds a pointer" : "no error"));
  }
}

struct Tidy {
  std::unordered_map<std::uint64_t, int> table;
  std::vector<std::optional<double>> slots;

  static void init(PointerContext& ctx) { ctx.schedule(1, Poke{}); }
  void handle(PointerContext& ctx, Poke poke) {
    ++table[ctx.random().index(1000)];
    slots.push_back(ctx.random().chance(0.5) ? std::optional(ctx.now()) : std::nullopt);
    ctx.schedule(ctx.data() ? 1 + static_cast<double>(table.begin()->first) / 1000 : 1, poke);
  }
};

TEST(Check, BlamesAnUnorderedMapOnlyWhereItsOrderMatters) {
  for (const bool uses_order : {true, false}) {
    warpline::Model<PointerContext, Tidy> model(uses_order);
    model.add<Tidy>(20);
    EXPECT_THAT(verdict(model), HasSubstr(uses_order ? "order of an unordered container" : "no error"));
  }
}

#ifndef __SANITIZE_ADDRESS__
enum class Taking { erases, divides, indexes_array, indexes_heap };
struct Put {};
using StockContext = warpline::Context<Taking, Poke, Put>;

/// LP 0 always puts an item into the stock of LP 1 before LP 1 takes one.
struct Stock {
  std::array<std::int64_t, 4> shelf{};
  std::vector<std::int64_t> items;

  static void init(StockContext& ctx) {
    ctx.link_any(0);
    ctx.schedule(1 + ctx.id(), Poke{});
  }
  void handle(StockContext& /*ctx*/, Put /*put*/) { items.push_back(1); }
  void handle(StockContext& ctx, Poke poke) {
    ctx.schedule(2, poke);
    if (ctx.id() == 0) return ctx.send(1, 0, Put{});
    const auto last = std::ssize(items) - 1;
    if (ctx.data() == Taking::erases) items.erase(items.begin());
    if (ctx.data() == Taking::divides) shelf[0] += 100 / std::ssize(items);
    if (ctx.data() == Taking::indexes_array) *(shelf.data() + last) = 7;
    if (ctx.data() == Taking::indexes_heap) {
      items.reserve(4);
      *(items.data() + last) = 7;
    }
    items.clear();
  }
};

TEST(Check, FindsDamageThatOnlySpeculationWouldDoAndNoGuardContains) {
  const auto verdict_on_taking = [](Taking taking) {
    warpline::Model<StockContext, Stock> model(taking);
    model.add<Stock>(2);
    return verdict(model);
  };
  EXPECT_EQ(verdict_on_taking(Taking::erases), "no error");
  EXPECT_EQ(verdict_on_taking(Taking::divides), "no error");
  EXPECT_THAT(verdict_on_taking(Taking::indexes_array),
              AllOf(StartsWith("LP 1 (stock) failed at time 2 in event 'poke'"), HasSubstr("wrote outside its LP")));
  EXPECT_THAT(verdict_on_taking(Taking::indexes_heap), HasSubstr("corrupted the heap"));
}
#endif

TEST(Check, NamesAHandlerThatStartsThreads) {
  using namespace scripted;
  const auto checked = [](const std::function<void()>& work) {
    warpline::Options options;
    options.check = true;
    const auto init = [](Actor&, scripted::Context& ctx) { ctx.schedule(1, Note{}); };
    return warpline::run(model_of({1, init, [&](Actor&, scripted::Context&, std::int64_t) { work(); }}), options);
  };
  EXPECT_THAT(checked([] { std::thread([] {}).join(); }).warnings,
              testing::ElementsAre(HasSubstr("the handler of 'note' in actor starts threads")));

  std::binary_semaphore done(0);
  std::jthread worker;
  EXPECT_THAT(testing_modes::message_of([&] { checked([&] { worker = std::jthread([&] { done.acquire(); }); }); }),
              AllOf(StartsWith("LP 0 (actor) failed at time 1"), HasSubstr("--sync conservative")));
  done.release();
}

}  // namespace
}  // namespace checking
