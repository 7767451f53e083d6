#pragma once

#include "schedule.hpp"

namespace flights {

/// Empty where the cell is empty or marks a missing value.
std::string word_in(const warpline::TableRow& row, std::string_view column);

/// Reads the delays of a file's departures, or of its arrivals.
class DelayColumns {
 public:
  struct Names {
    std::string_view delay;
    std::string_view actual;
    std::string_view scheduled;
  };

  /// With `must_be_exact`, a delay that BTS has floored at 0 is refused unless the clocks restore it.
  DelayColumns(const warpline::InputTable& table, Names names, bool must_be_exact);

  /// Each is `unknown` where the row lacks it.
  Minutes stated(const warpline::TableRow& row) const;
  Minutes by_the_clock(const warpline::TableRow& row) const;

 private:
  Names names_;
  std::string title_;
  bool may_be_floored_;  // no delay is negative
  bool needs_clocks_;
};

}  // namespace flights
