#pragma once

// For a model's own tests, under any test framework or none.

#include <cstdint>
#include <string>
#include <vector>

#include "warpline/simulation.hpp"

namespace warpline {

/// A parallel run disagreed with the sequential one. The message says which run, and what differs.
class Mismatch : public Error {
 public:
  using Error::Error;
};

struct SameResults {
  Result sequential;
  /// In all the parallel runs. If there are none, rollback was not put to the test.
  std::uint64_t events_rolled_back = 0;
};

/// Runs the model sequentially, then on each number of simulated ranks, all in this thread and with the tables kept.
/// Throws Mismatch at the first run that fails or has `differences`. The sequential run's errors pass through.
SameResults assert_same_results(const ModelBase& model, Options options, const std::vector<int>& ranks = {2, 3, 4, 9});

/// A line for each difference in what must not depend on ranks: the digest, the end, the metrics and the tables.
/// Empty if there is none. Numbers must have the same bits, or both be NaN.
std::string differences(const Result& actual, const Result& expected);

/// The same for the tables alone. Of each table it gives the first row that differs.
std::string table_differences(const Result& actual, const Result& expected);

}  // namespace warpline
