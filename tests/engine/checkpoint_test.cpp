#include <gmock/gmock.h>
#include <unistd.h>

#include <boost/serialization/split_member.hpp>
#include <filesystem>

#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace {

using namespace testing_modes;
using testing::AllOf;
using testing::HasSubstr;
using warpline::Result;
using warpline::StopReason;
using warpline::detail::Layout;

class Checkpoint : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(folder_); }

  warpline::Options resuming(warpline::Time end, warpline::Time pause_at = warpline::forever) const {
    warpline::Options options = with_tables(end);
    options.checkpoint = folder_;
    options.resume = true;
    options.pause_at = pause_at;
    return options;
  }

 private:
  std::string folder_ = warpline::concat(testing::TempDir(), "warpline-", getpid(), "-checkpoints");
};

/// Parcels hop between 7 LPs. Each parcel postpones its receiver's alarm, and LP 2 stops early.
scripted::Model alarms() {
  using namespace scripted;
  const auto pass_on = [](Context& ctx, std::size_t size) {
    ctx.send(ctx.random().index(7), 0.1 + ctx.random().exponential(1), Parcel{std::vector<unsigned char>(size, 7)});
  };
  const auto init = [=](Actor&, Context& ctx) {
    ctx.link_any(0.1);
    for (int parcel = 0; parcel < 4; ++parcel) pass_on(ctx, ctx.id());
  };
  const auto on_note = [=](Actor&, Context& ctx, std::int64_t) {
    ctx.record(Row{0, "alarm"});
    for (int parcel = 0; parcel < 4; ++parcel) pass_on(ctx, 0);
  };
  const auto on_parcel = [=](Actor& actor, Context& ctx, const Parcel& parcel) {
    actor.memo += ctx.cancel(actor.timer) ? 1 : 0;
    actor.timer = ctx.schedule(1, Note{});
    ctx.record(Row{std::count(parcel.bytes.begin(), parcel.bytes.end(), 7), "parcel"});
    pass_on(ctx, parcel.bytes.size() + 50);
    if (ctx.id() == 2 && ctx.now() > 5) ctx.stop();
  };
  return model_of({7, init, on_note, on_parcel});
}

TEST_F(Checkpoint, PausesLeaveNoTraceInTheResult) {
  const scripted::Model model = alarms();
  const Result whole = warpline::run(model, with_tables(40));
  ASSERT_GT(whole.metrics.at("memo"), 100);
  ASSERT_THAT(whole.tables.at("rows").texts.at("text"), testing::Contains("alarm"));
  ASSERT_EQ(whole.tables.at("lps").texts.at("stop_reason").at(2), "stopped");

  std::uint64_t rolled_back = 0;
  for (unsigned pause = 0; pause < 12; ++pause) {
    warpline::Options options = resuming(40, 3.0 * pause);
    options.partition = pause % 2 == 0 ? "block" : "round-robin";
    options.sync = pause % 3 == 0 ? warpline::Sync::conservative : warpline::Sync::optimistic;
    const Result part = warpline::run_simulated(model, options, std::array{3, 1, 9, 2, 4}[pause % 5], pause);
    EXPECT_EQ(part.stop_reason, StopReason::interrupted);
    EXPECT_EQ(part.digest, warpline::run(model, with_tables(options.pause_at)).digest) << options.pause_at;
    rolled_back += part.events_rolled_back;
  }
  EXPECT_GT(rolled_back, 0);
  const Result resumed = warpline::run_simulated(model, resuming(40), 3);
  EXPECT_LT(resumed.events_by_rank.at(0), whole.events_committed / 4);
  EXPECT_EQ(resumed.digest, whole.digest);
  EXPECT_EQ(resumed.events_committed, whole.events_committed);
  EXPECT_EQ(resumed.metrics, whole.metrics);
  expect_same_tables(resumed, whole);
}

// The fields of one LP type in several builds of a model.

struct Tick {};
using TickContext = warpline::Context<warpline::NoData, Tick>;

template <class Number>
struct PlainFields {
  Number old_ticks = 0;
};

struct FirstFields {
  std::int64_t old_ticks = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& old_ticks;
  }
};

struct GrownFields {
  std::int64_t old_ticks = 0;
  std::int64_t new_ticks = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned version) {
    if (version >= 1) archive& new_ticks;
    archive& old_ticks;
  }
};

struct CarelessFields {
  std::int64_t old_ticks = 0;
  std::int64_t new_ticks = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& new_ticks& old_ticks;
  }
};

struct SplitFields {
  std::int64_t old_ticks = 0;
  std::int64_t new_ticks = 0;

  template <class Archive>
  void save(Archive& archive, unsigned /*version*/) const {
    archive << new_ticks << old_ticks;
  }
  template <class Archive>
  void load(Archive& archive, unsigned version) {
    if (version >= 1) archive >> BOOST_SERIALIZATION_NVP(new_ticks);
    archive >> old_ticks;
  }
  BOOST_SERIALIZATION_SPLIT_MEMBER()
};

template <class Fields>
struct Ticking : Fields {
  static void init(TickContext& ctx) { ctx.schedule(1, Tick{}); }
  void handle(TickContext& ctx, Tick tick) {
    ++this->old_ticks;
    if constexpr (requires { this->new_ticks; }) ++this->new_ticks;
    ctx.schedule(1, tick);
  }
  void finish(warpline::Report& report, StopReason /*why*/) const {
    report.sum("old", this->old_ticks);
    if constexpr (requires { this->new_ticks; }) report.sum("new", this->new_ticks);
  }
};

/// A checkpoint knows a class by its name. Local classes of one function share theirs, as those of two builds do.
[[maybe_unused]] auto builds() {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
  // clang-format off
  { struct Clock : Ticking<FirstFields> {};               using First = Clock;
  { struct Clock : Ticking<GrownFields> {};               using Grown = Clock;
  { struct Clock : Ticking<SplitFields> {};               using Split = Clock;
  { struct Clock : Ticking<CarelessFields> {};            using Careless = Clock;
  { struct Clock : Ticking<PlainFields<std::int64_t>> {}; using PlainWhole = Clock;
  { struct Clock : Ticking<PlainFields<double>> {};       using PlainReal = Clock;
    return std::tuple<First, Grown, Split, Careless, PlainWhole, PlainReal>(); }}}}}}
  // clang-format on
#pragma GCC diagnostic pop
}

enum Build : std::size_t { first, grown, split, careless, plain_whole, plain_real };
template <Build Which>
using ClockOf = std::tuple_element_t<Which, decltype(builds())>;

}  // namespace

BOOST_CLASS_VERSION(ClockOf<grown>, 1)
BOOST_CLASS_VERSION(ClockOf<split>, 1)

namespace {

template <Build Which>
Result run_build(const warpline::Options& options) {
  warpline::Model<TickContext, ClockOf<Which>> model;
  model.template add<ClockOf<Which>>(1);
  return warpline::run(model, options);
}

template <Build Which>
std::string refusal(const warpline::Options& options) {
  return message_of<warpline::InputError>([&] { run_build<Which>(options); });
}

using Metrics = std::map<std::string, double>;

TEST_F(Checkpoint, AStateGainsAFieldThroughItsClassVersion) {
  run_build<first>(resuming(10, 4));
  run_build<grown>(resuming(10, 7));
  EXPECT_EQ(run_build<grown>(resuming(10)).metrics, (Metrics{{"old", 10}, {"new", 6}}));
}

TEST_F(Checkpoint, AStateGainsAFieldThroughSaveAndLoad) {
  run_build<first>(resuming(10, 4));
  run_build<split>(resuming(10, 7));
  EXPECT_EQ(run_build<split>(resuming(10)).metrics, (Metrics{{"old", 10}, {"new", 6}}));
}

TEST_F(Checkpoint, ANewFieldWithoutAVersionIsRefused) {
  run_build<first>(resuming(10, 4));
  EXPECT_THAT(refusal<careless>(resuming(10)), AllOf(HasSubstr("layout of LP"), HasSubstr("BOOST_CLASS_VERSION")));
}

TEST_F(Checkpoint, AChangedPlainStructOfTheSameSizeIsRefused) {
  run_build<plain_whole>(resuming(10, 4));
  EXPECT_THAT(refusal<plain_real>(resuming(10)), AllOf(HasSubstr("int64"), HasSubstr("real64")));
  EXPECT_EQ(run_build<plain_whole>(resuming(10)).metrics.at("old"), 10);
}

TEST_F(Checkpoint, ANewerClassVersionIsRefused) {
  run_build<grown>(resuming(10, 4));
  EXPECT_THAT(refusal<first>(resuming(10)), HasSubstr("a newer build of the model wrote it"));
}

struct Point {
  float x;
  std::int32_t y;
};

struct Nested {
  Point point;
  std::int16_t pair[2];
  std::array<Point, 2> more;
};

struct Tree {
  std::map<std::string, Point> points;
  double weights[3] = {};
  std::vector<Tree> children;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& BOOST_SERIALIZATION_NVP(points) & weights& children;
  }
};

struct Outside {
  std::vector<double> values;
};

template <class Archive>
void serialize(Archive& archive, Outside& outside, unsigned /*version*/) {
  archive& outside.values;
}

class Private {
  friend class boost::serialization::access;
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& values_;
  }

  std::vector<float> values_;
};

template <class T>
std::string layout_of() {
  Layout::Versions versions;
  return Layout::of<T>(versions);
}

// These texts are in every checkpoint, so they are part of its format.
TEST(Layout, NamesEveryField) {
  EXPECT_EQ(layout_of<Nested>(), "plain28{ plain8{ real32 int32 } int16 int16 array16 of plain8{ real32 int32 } } ");
  EXPECT_EQ(layout_of<Tree>(), "{ list of list of int8 plain8{ real32 int32 } 3xreal64 list of { } } ");
  EXPECT_EQ(layout_of<SplitFields>(), "{ int64 int64 } ");
  EXPECT_EQ(layout_of<Outside>(), "{ list of real64 } ");
  EXPECT_EQ(layout_of<Private>(), "{ list of real32 } ");
}

}  // namespace
