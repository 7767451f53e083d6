#pragma once

#include <gtest/gtest.h>

#include <warpline/testing.hpp>
#include <warpline/warpline.hpp>

namespace testing_modes {

inline warpline::Options with_tables(warpline::Time end = warpline::forever) {
  warpline::Options options;
  options.end = end;
  options.keep_tables = true;
  return options;
}

inline void expect_same_tables(const warpline::Result& result, const warpline::Result& expected) {
  EXPECT_EQ(warpline::table_differences(result, expected), "");
}

/// The sequential result, once simulated clusters of several sizes have given the same.
inline warpline::Result run_everywhere(const warpline::ModelBase& model,
                                       const warpline::Options& options = with_tables()) {
  return warpline::assert_same_results(model, options).sequential;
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
