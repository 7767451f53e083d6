#include <gtest/gtest.h>

#include <cstdlib>
#include <iostream>

#include "tests/engine/random_models/oracle.hpp"
#include "tests/engine/random_models/scenario.hpp"
#include "tests/engine/random_models/watched_cluster.hpp"

namespace warpline::random_models {
namespace {

using Plain = Actor<EventHandle, PlainMemory>;
using Large = Actor<EventHandle, LargeMemory>;
using Growing = Actor<EventHandle, GrowingMemory>;
static_assert(!detail::is_boxed_state<Plain> && detail::is_boxed_state<Large> && detail::is_boxed_state<Growing>);

/// How often each thing that the scenarios are meant to provoke has happened.
using Coverage = std::map<std::string, std::uint64_t>;

struct Outcome {
  Result result;
  std::string error;
};

template <class Data>
ModelBase build_model(const Data& recipe) {
  Model<Context<Data, Ping, Note, Parcel, Blob>, Plain, Large, Growing> model(recipe);
  for (const Kind kind : recipe.kinds) {
    if (kind == Kind::plain) model.template add<Plain>();
    if (kind == Kind::large) model.template add<Large>();
    if (kind == Kind::growing) model.template add<Growing>();
  }
  model.template table<Visit>("visits").column("hash", &Visit::hash).column("text", &Visit::text);
  model.template counts<Side>("sides", {"left", "right"}, period_of_sides);
  return model;
}

Outcome outcome_on(detail::Cluster& cluster, const ModelBase& model, const Options& options) {
  try {
    return {detail::run_on(cluster, model, options), ""};
  } catch (const EventFailure& failure) {
    return {*failure.partial, failure.what()};
  }
}

template <class Columns>
void expect_columns(const Columns& actual, const Columns& expected) {
  for (const auto& [name, cells] : expected) {
    ASSERT_TRUE(actual.contains(name)) << "column " << name;
    const auto& found = actual.at(name);
    ASSERT_EQ(found.size(), cells.size()) << "column " << name;
    const auto [wrong, right] = std::mismatch(found.begin(), found.end(), cells.begin());
    if (wrong != found.end())
      FAIL() << name << ", row " << wrong - found.begin() << ": " << *wrong << " for " << *right;
  }
}

ResultTable table_or_empty(const std::map<std::string, ResultTable>& tables, const std::string& name) {
  return tables.contains(name) ? tables.at(name) : ResultTable();
}

void expect_outcome(const Outcome& outcome, const Expected& expected) {
  const Result& result = outcome.result;
  ASSERT_EQ(outcome.error.empty(), expected.error_parts.empty()) << outcome.error;
  for (const char* name : {"trace", "visits", "log", "sides", "lps"}) {
    SCOPED_TRACE(name);
    const ResultTable found = table_or_empty(result.tables, name);
    const ResultTable wanted = table_or_empty(expected.tables, name);
    EXPECT_EQ(found.rows, wanted.rows);
    expect_columns(found.numbers, wanted.numbers);
    expect_columns(found.texts, wanted.texts);
  }
  for (const std::string& part : expected.error_parts) {
    EXPECT_NE(outcome.error.find(part), std::string::npos) << outcome.error << " lacks " << part;
  }
  if (!outcome.error.empty()) return;
  EXPECT_EQ(result.events_committed, expected.events);
  EXPECT_EQ(result.metrics.at("handled"), static_cast<double>(expected.events));
  EXPECT_EQ(result.lps_created, expected.created);
  EXPECT_EQ(result.final_time, expected.final_time);
  EXPECT_EQ(to_text(result.stop_reason), to_text(expected.stop_reason));
}

Outcome run_sequentially(const ModelBase& model, Options options) {
  options.sync = Sync::sequential;
  options.tuning.without.clear();
  detail::LoneCluster cluster;
  return outcome_on(cluster, model, options);
}

/// Where an interrupt cuts the run is up to the network, but all before the cut must be there and nothing after it.
Expected expected_after_interrupt(const Scenario& scenario, std::uint64_t events) {
  Expected expected = Oracle::run(scenario.recipe, scenario.options, events);
  expected.stop_reason = StopReason::interrupted;
  for (const char* column : {"why", "ended_at"}) expected.tables["lps"].numbers.erase(column);
  expected.tables["sides"].numbers.erase("time");
  return expected;
}

ModelBase model_of(const Scenario& scenario, Expected& expected) {
  Recipe recipe = scenario.recipe;
  // The oracle has not seen the state in which a run truly fails.
  if (expected.error_parts.empty()) {
    recipe.true_states = std::make_shared<std::unordered_set<std::uint64_t>>(std::move(expected.states));
  }
  return scenario.may_stop_run ? build_model(StoppingRecipe{recipe}) : build_model(recipe);
}

void check(Scenario scenario, Coverage& coverage) {
  Expected expected = Oracle::run(scenario.recipe, scenario.options);
  const ModelBase model = model_of(scenario, expected);
  ASSERT_EQ(model.types().may_stop_run, scenario.may_stop_run);

  const Outcome sequential = run_sequentially(model, scenario.options);
  expect_outcome(sequential, expected);
  ASSERT_FALSE(testing::Test::HasFailure()) << "in the sequential run";

  WatchedCluster cluster(scenario.ranks, scenario.seed, scenario.weather);
  std::uint64_t polls = 0;
  scenario.options.interrupted = [&] { return ++polls == scenario.polls_before_interrupt; };
  const Outcome parallel = outcome_on(cluster, model, scenario.options);
  const bool interrupted =
      scenario.polls_before_interrupt > 0 && parallel.result.stop_reason == StopReason::interrupted;
  if (interrupted) expected = expected_after_interrupt(scenario, parallel.result.events_committed);
  expect_outcome(parallel, expected);
  EXPECT_EQ(parallel.error, interrupted ? "" : sequential.error);
  if (parallel.error.empty() && !interrupted) {
    EXPECT_EQ(parallel.result.digest, sequential.result.digest);
    EXPECT_EQ(parallel.result.events_sent, sequential.result.events_sent);
  }
  if (scenario.options.sync == Sync::conservative) {
    EXPECT_EQ(parallel.result.faults_contained, 0U);
    if (detail::Mechanisms(scenario.options.tuning.without).has(detail::Mechanism::safe_events)) {
      EXPECT_EQ(parallel.result.events_rolled_back, 0U);
    }
    coverage["conservative runs with no lookahead"] += scenario.recipe.lookahead == 0 ? 1 : 0;
  }
  EXPECT_FALSE(std::current_exception() || std::uncaught_exceptions() > 0);

  coverage["events"] += expected.events;
  coverage["LPs moved"] += parallel.result.lps_moved;
  coverage["runs that started again"] +=
      parallel.result.placements > 1 && scenario.options.balance != Balance::on ? 1 : 0;
  coverage["runs that ended gathered"] += parallel.result.placements > 1 && parallel.result.active_ranks == 1 ? 1 : 0;
  coverage["runs placed by their links"] += parallel.result.partition == "graph" ? 1 : 0;
  coverage["LPs created"] += expected.created;
  coverage["faults contained"] += parallel.result.faults_contained;
  coverage["cancels"] += expected.cancels;
  coverage["events rolled back"] += parallel.result.events_rolled_back;
  coverage["anti-messages"] += parallel.result.anti_messages;
  coverage["undone errors"] += cluster.undone_errors();
  coverage["undone stops"] += cluster.undone_stops();
  coverage["runs that went back"] += cluster.went_back() ? 1 : 0;
  coverage["runs with estimates"] += cluster.had_estimates() ? 1 : 0;
  coverage["runs with a one-way link"] += cluster.had_one_way_link() ? 1 : 0;
  coverage["runs with uneven lookahead"] += cluster.had_uneven_lookahead() ? 1 : 0;
  coverage["runs with lookahead distances"] += cluster.had_distances() ? 1 : 0;
  ++coverage[concat("runs ", parallel.error.empty() ? to_text(expected.stop_reason) : "failed")];
}

std::uint64_t setting(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): the tests have one thread
  return text != nullptr ? std::stoull(text) : otherwise;
}

TEST(RandomModels, FinishWhereDoomedZeroDelayEventsOutrunTheirAntiMessages) {
  Coverage coverage;
  Scenario scenario(4137);
  scenario.recipe.is_one_way = scenario.recipe.is_uneven = false;
  scenario.options.sync = Sync::optimistic;
  check(scenario, coverage);
}

TEST(RandomModels, UndoALoggedEventThatCrashesRightAfterUnsavedOnes) {
  Coverage coverage;
  check(Scenario(31'673), coverage);
}

TEST(RandomModels, GiveTheResultOfANaiveInterpreterOnRealRanks) {
  if (!detail::launched_by_mpi()) GTEST_SKIP() << "tests/system/test_parallel.py runs this under mpirun";
  const auto cluster = detail::join_launched_job();
  const std::uint64_t first = setting("WARPLINE_FIRST_SCENARIO", 1000 * static_cast<std::uint64_t>(cluster->size()));
  for (std::uint64_t seed = first; seed < first + setting("WARPLINE_SCENARIOS", 100); ++seed) {
    Scenario scenario(seed);
    SCOPED_TRACE(scenario.describe());
    scenario.options.memory_sharers = cluster->size() == 4 ? 2 : 0;
    Expected expected = Oracle::run(scenario.recipe, scenario.options);
    const ModelBase model = model_of(scenario, expected);
    expect_outcome(outcome_on(*cluster, model, scenario.options), expected);
  }
}

TEST(RandomModels, GiveTheResultOfANaiveInterpreterOnAnyNetwork) {
  const std::uint64_t first = setting("WARPLINE_FIRST_SCENARIO", 1);
  const std::uint64_t count = setting("WARPLINE_SCENARIOS", 2000);
  Coverage coverage;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const Scenario scenario(seed);
    EXPECT_NO_THROW(check(scenario, coverage));
    ASSERT_FALSE(HasFailure()) << scenario.describe();
  }
  for (const auto& [what, times] : coverage) std::cout << what << ": " << times << '\n';

  if (count < 500) return;  // a replay of a few scenarios need not provoke everything
  if (crashes::can_be_survived) {
    EXPECT_GT(coverage["faults contained"], count / 10);
  }
  for (const char* what :
       {"LPs created", "LPs moved", "cancels", "events rolled back", "anti-messages", "undone errors"}) {
    EXPECT_GT(coverage[what], count / 4) << what;
  }
  for (const char* what :
       {"undone stops", "runs drained", "runs end_time", "runs stopped", "runs interrupted", "runs failed",
        "runs that went back", "runs with lookahead distances", "runs with estimates", "runs placed by their links",
        "runs that started again", "runs that ended gathered", "runs with a one-way link", "runs with uneven lookahead",
        "conservative runs with no lookahead"}) {
    EXPECT_GT(coverage[what], count / 50) << what;
  }
}

}  // namespace
}  // namespace warpline::random_models
