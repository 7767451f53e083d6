#include <gmock/gmock.h>

#include <stdexcept>
#include <warpline/warpline.hpp>

namespace warpline {
namespace {

/// Tells how many of its kind are alive, so that one destroyed twice, or never, shows.
struct Letter {
  static inline int alive = 0;
  bool illegible = false;

  explicit Letter(bool is_illegible = false) : illegible(is_illegible) { ++alive; }
  Letter(const Letter& other) : Letter(other.illegible) {}
  Letter& operator=(const Letter&) = default;
  ~Letter() { --alive; }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    if (illegible) throw std::runtime_error("illegible letter");
    archive& illegible;
  }
};

using PostContext = Context<NoData, Letter>;

struct Writer {
  static void init(PostContext& ctx) {
    ctx.link_any(0);
    if (ctx.id() == 0) ctx.schedule(1, Letter());
  }
  static void handle(PostContext& ctx, const Letter& /*letter*/) {
    if (ctx.now() > 1) return;
    ctx.send(0, 1, Letter());
    ctx.send(1, 1, Letter());
    ctx.send(1, 1, Letter(true));
  }
};

TEST(Breakdown, APayloadThatCannotBeSentEndsTheRunAndEveryPayloadIsDestroyedOnce) {
  Model<PostContext, Writer> model;
  model.add<Writer>(2);
  Options options;
  options.sync = Sync::optimistic;
  options.partition = "block";
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    EXPECT_THAT([&] { run_simulated(model, options, 2, seed); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("illegible letter")));
    ASSERT_EQ(Letter::alive, 0);
  }
}

}  // namespace
}  // namespace warpline
