#pragma once

#include <gtest/gtest.h>

#include <warpline/warpline.hpp>

namespace testing_modes {

inline warpline::Options with_tables(warpline::Time end = warpline::forever) {
  warpline::Options options;
  options.end = end;
  options.keep_tables = true;
  return options;
}

inline void expect_same_tables(const warpline::Result& result, const warpline::Result& expected) {
  for (const auto& [name, table] : expected.tables) {
    if (name == "engine") continue;
    EXPECT_TRUE(result.tables.at(name).numbers == table.numbers) << name;
    EXPECT_TRUE(result.tables.at(name).texts == table.texts) << name;
  }
}

/// The sequential result, once simulated clusters of several sizes have given the same.
inline warpline::Result run_everywhere(const warpline::ModelBase& model, warpline::Options options = with_tables()) {
  warpline::Result sequential = warpline::run(model, options);
  for (const int ranks : {2, 3, 4, 9}) {
    SCOPED_TRACE(warpline::concat(ranks, " ranks"));
    options.partition = ranks % 2 == 0 ? "block" : "round-robin";
    const warpline::Result result = warpline::run_simulated(model, options, ranks, static_cast<std::uint64_t>(ranks));
    EXPECT_EQ(result.digest, sequential.digest);
    EXPECT_EQ(result.stop_reason, sequential.stop_reason);
    EXPECT_EQ(result.final_time, sequential.final_time);
    EXPECT_EQ(result.events_committed, sequential.events_committed);
    EXPECT_EQ(result.metrics, sequential.metrics);
    expect_same_tables(result, sequential);
  }
  return sequential;
}

/// The message of the error that the work throws, or "no error".
template <class Expected = warpline::ModelError, class Work>
std::string message_of(const Work& work) {
  try {
    work();
  } catch (const Expected& error) {
    return error.what();
  }
  return "no error";
}

/// The sequential run's error, once simulated clusters have given the same.
inline std::string error_everywhere(const warpline::ModelBase& model, const warpline::Options& options = {}) {
  std::string sequential = message_of([&] { warpline::run(model, options); });
  for (const int ranks : {2, 3}) {
    EXPECT_EQ(message_of([&] { warpline::run_simulated(model, options, ranks); }), sequential) << ranks << " ranks";
  }
  return sequential;
}

}  // namespace testing_modes
